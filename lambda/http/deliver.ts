import { FALLBACK_HEADER, IGNORED_HEADER, RESULTS_PREFIX, SVG_POLICY } from '../edge/policies.ts';
import { FstopError } from '../errors.ts';
import { expiringKey } from '../job/key.ts';
import type { Exchange } from '../serving/exchange.ts';
import { cacheControl, lifetimeOf } from '../serving/lifetime.ts';
import type { Order } from '../serving/order.ts';
import type { Result } from '../serving/results.ts';
import { isNotModified } from './caching.ts';
import { dispositionOf } from './disposition.ts';
import type { Reply, Request } from './messages.ts';

const FALLBACK_SECONDS = 60;
const MAX_IGNORED = 20;
const POSTED_SECONDS = 600;

/** How long this reply may be cached. */
function secondsFor(order: Order, result: Result, { services }: Exchange): number {
  if (order.refresh || order.posted) return 0;
  const untilExpiry = (order.delivery.expires ?? Infinity) - Math.ceil(services.now() / 1000);
  return Math.min(lifetimeOf(services.settings), untilExpiry, result.isFallback ? FALLBACK_SECONDS : Infinity);
}

function varyOf({ job }: Order, { services }: Exchange): Record<string, string> {
  const forwarded = job.source.type === 'url' ? services.settings.forward_request_headers : [];
  const names = [...(job.output.format === 'auto' ? ['Accept'] : []), ...forwarded];
  return names.length ? { vary: names.join(', ') } : {};
}

/** The keys are a stranger's text, so they are escaped, and few. */
function ignoredOf({ ignored = [] }: Order): Record<string, string> {
  const keys = [...new Set(ignored)]
    .slice(0, MAX_IGNORED)
    .map((key) => encodeURIComponent(key.slice(0, 40).toWellFormed()));
  return keys.length ? { [IGNORED_HEADER]: keys.join(',') } : {};
}

/** Where CloudFront serves the variant straight from S3. What expires, or was posted, gets a copy that expires. */
async function storedPath(order: Order, result: Result, { services, trace }: Exchange): Promise<string> {
  const { variants } = services;
  const unavailable = (): FstopError =>
    new FstopError('store_unavailable', 'This result can only be served from the store, which failed.');
  if (!result.isStored) throw unavailable();
  const now = Math.ceil(services.now() / 1000);
  // Rounded, so that repeating a request, which is free, makes no new copy.
  const postedUntil = order.posted ? (Math.floor(now / POSTED_SECONDS) + 2) * POSTED_SECONDS : Infinity;
  const expires = Math.min(order.delivery.expires ?? Infinity, postedUntil);
  if (expires === Infinity) return RESULTS_PREFIX + result.key;

  const key = expiringKey(result.key, expires);
  try {
    if ((await variants.get(key, 0))?.etag !== result.etag) {
      // A stored max-age would not count down. CloudFront keeps the copy, and its function checks the time.
      await variants.copy(result.key, key, {
        contentType: result.contentType,
        cacheControl: 'max-age=0, s-maxage=3600',
      });
    }
  } catch (cause) {
    trace.faults.push({ part: 'storeWrite', cause });
    throw unavailable();
  }
  return RESULTS_PREFIX + key;
}

/** Answers with the variant, a 304, a redirect to it, or its URL. */
export async function deliver(
  order: Order,
  result: Result,
  exchange: Exchange<Request>,
  extra: Record<string, string>,
): Promise<Reply> {
  const { request } = exchange;
  const { body, contentType, etag } = result;
  const headers = {
    ...extra,
    ...varyOf(order, exchange),
    ...ignoredOf(order),
    ...(result.isFallback && { [FALLBACK_HEADER]: '1' }),
    ...(contentType.startsWith('image/svg') && { 'content-security-policy': SVG_POLICY }),
  };
  // The store may drop the variant, so nothing keeps its address.
  const uncached = { ...headers, 'cache-control': 'no-store' };
  if (order.wantsLocation) {
    const url = request.origin + (await storedPath(order, result, exchange));
    return { status: 200, headers: { ...uncached, 'content-type': 'text/plain; charset=utf-8' }, body: url };
  }

  const cached = { ...headers, etag, 'cache-control': cacheControl(secondsFor(order, result, exchange)) };
  if (!order.posted && isNotModified(request.ifNoneMatch, etag)) return { status: 304, headers: cached };
  const disposition = dispositionOf(order, contentType);
  if (body)
    return {
      status: 200,
      headers: { ...cached, 'content-type': contentType, 'content-disposition': disposition },
      body,
    };

  const query = `disposition=${Buffer.from(disposition).toString('base64url')}`;
  const location = `${await storedPath(order, result, exchange)}?${query}`;
  return { status: order.posted ? 303 : 302, headers: { ...uncached, location } };
}
