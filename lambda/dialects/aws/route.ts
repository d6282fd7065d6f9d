import { admitGuest, defaultOutput, guestDelivery } from '../guest-order.ts';
import { ignoring } from '../ignored.ts';
import type { Route, RouteContext } from '../route.ts';
import { expiryOf, readRequest } from './parse.ts';
import { signatureOf } from './signature.ts';
import { requestToJob } from './to-job.ts';

/** The URLs of AWS's Dynamic Image Transformation: base64, Thumbor's style, and edits in the query. */
export function route(context: RouteContext): Route {
  const usual = defaultOutput(context);
  return async (target, _request, secrets) => {
    const query = new Map(new URLSearchParams(target.query));
    const isSigned = admitGuest(signatureOf(target.path, query), secrets, context);
    const terms = guestDelivery(target, isSigned, expiryOf(query.get('expires')), context.now());
    const asked = readRequest(target.path, query);
    const job = requestToJob(asked, usual, context.settings);
    return { job, ...terms, ignored: ignoring(asked.ignored(), context.settings) };
  };
}
