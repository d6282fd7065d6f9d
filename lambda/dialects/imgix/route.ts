import { parseSourceInUrl } from '../../job/source.ts';
import { integer, text } from '../../job/values.ts';
import type { Delivery } from '../../serving/order.ts';
import { admitGuest, defaultOutput, guestDelivery } from '../guest-order.ts';
import { ignoring } from '../ignored.ts';
import type { Params } from '../params.ts';
import type { Route, RouteContext } from '../route.ts';
import { MAX_NAME_LENGTH } from '../target.ts';
import { readQuery } from './parse.ts';
import { signatureOf } from './signature.ts';
import { paramsToJob } from './to-job.ts';

const epochSeconds = { ...integer(0, 99_999_999_999), expects: 'a time in epoch seconds' };

function download(params: Params): Delivery | undefined {
  const name = params.read('dl', text(MAX_NAME_LENGTH));
  if (name === undefined) return undefined;
  return { disposition: 'attachment', name: /^(true|1)$/.test(name) ? undefined : name };
}

/** imgix's `/<key>?<parameters>`. A remote source is its whole URL, escaped or written out. */
export function route(context: RouteContext): Route {
  const usual = defaultOutput(context);
  return async (target, { accepts }, secrets) => {
    const isSigned = admitGuest(signatureOf(target), secrets, context);
    const params = readQuery(target.query);
    const expires = params.read('expires', epochSeconds);
    const { delivery, cachedUntil } = guestDelivery(target, isSigned, expires, context.now());
    Object.assign(delivery, download(params));
    const job = paramsToJob(params, parseSourceInUrl(target.path.slice(1), ''), usual, accepts);
    return { job, delivery, cachedUntil, ignored: ignoring(params.unread, context.settings) };
  };
}
