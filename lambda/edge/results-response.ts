import type { EdgeEvent, EdgeResponse } from './types.ts';

/** One stored variant has many download names, so the redirect carries the header in its query, as base64url. */
export function handler(event: EdgeEvent): EdgeResponse {
  const given = event.request.querystring.disposition;
  const value = given && /^[\w-]{1,4000}$/.test(given.value) ? Buffer.from(given.value, 'base64url').toString() : '';
  if (/^(inline|attachment)(;[ -~]*)?$/.test(value)) event.response.headers['content-disposition'] = { value: value };
  return event.response;
}
