import { addVary, suitEveryOrigin, valuesOf } from './headers.ts';
import type { EdgeEvent, EdgeResponse } from './types.ts';

/** A reply is cached for everybody, but its quota is that of the one request that made the variant. */
export function handler(event: EdgeEvent): EdgeResponse {
  const headers = event.response.headers;
  const maker = headers['x-fstop-request-id'];
  const outcome = headers['x-fstop-cache'];
  // A 304 from the function puts a later request's id, and `hit`, among the cached headers, and leaves the quota there.
  const isOwn = maker && maker.value === event.context.requestId && outcome && outcome.value === 'miss';
  if (!isOwn) {
    delete headers['x-ratelimit-limit'];
    delete headers['x-ratelimit-remaining'];
    delete headers['x-ratelimit-reset'];
    if (outcome) headers['x-fstop-cache'] = { value: 'hit' };
  }
  addVary(headers, valuesOf(headers, 'x-fstop-vary'));
  suitEveryOrigin(headers);
  delete headers['x-fstop-vary'];
  delete headers['x-fstop-request-id'];
  return event.response;
}
