import { FstopError } from '../errors.ts';
import { expiringKey } from '../job/key.ts';
import { type Bill, Refused } from './bill.ts';
import { inTime } from './deadline.ts';
import type { Exchange } from './exchange.ts';
import { EXPIRING_DAYS } from './lifetime.ts';
import type { Result } from './look-up.ts';
import type { Order } from './order.ts';

const POSTED_SECONDS = 600;
/** A stored max-age would not count down. CloudFront keeps the copy, and its function checks the time. */
const COPY_CACHING = 'max-age=0, s-maxage=3600, stale-if-error=0';

const unavailable = (why: string): FstopError =>
  new FstopError('store_unavailable', `This result can only be served from the store, ${why}.`);

/** The key under which CloudFront serves a result straight from S3. What expires, or was posted, gets a copy that expires. */
export async function publish(order: Order, result: Result, exchange: Exchange, bill: Bill): Promise<string> {
  const { variants, now } = exchange.services;
  if (!result.isStored) throw unavailable('which failed or was too slow');
  if (result.isOvertaken) throw unavailable('and its source was changed or purged meanwhile. Ask again');
  // Rounded, so that repeating a request soon makes no new copy.
  const postedUntil = order.posted ? (Math.floor(now() / 1000 / POSTED_SECONDS) + 2) * POSTED_SECONDS : Infinity;
  const expires = Math.min(order.delivery.expires ?? Infinity, postedUntil);
  if (expires === Infinity) return result.key;

  const key = expiringKey(result.key, expires);
  try {
    bill.add({ storeReads: 1 });
    if ((await inTime('confirming', exchange, () => variants.head(key)))?.etag === result.etag) return key;
    // A copy is stored like a variant, so it is admitted and charged like one.
    await bill.addStored(result.bytes, EXPIRING_DAYS);
    const notes = { ...result.notes, readAt: result.notes?.readAt ?? result.storedAt };
    const headers = { contentType: result.contentType, cacheControl: COPY_CACHING, notes };
    await inTime('confirming', exchange, (signal) => variants.copy(result.key, key, headers, signal));
    return key;
  } catch (cause) {
    if (cause instanceof Refused || cause instanceof FstopError) throw cause;
    exchange.trace.faults.push({ part: 'storeWrite', cause });
    throw unavailable('which failed or was too slow');
  }
}
