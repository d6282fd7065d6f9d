import { createHash } from 'node:crypto';
import type { GuestSignature } from '../guest-order.ts';
import type { Target } from '../target.ts';
import { areEqual } from '../verify.ts';

/** `s` comes last, and covers the path and the rest of the query as they are written. */
export function signatureOf({ path, query }: Target): GuestSignature {
  const match = /(?:^|&)s=([\da-f]{32})$/.exec(query);
  const signed = match?.index ? `${path}?${query.slice(0, match.index)}` : path;
  return {
    setting: 'imgix_secret',
    parameter: 's',
    isRight: (secret) => areEqual(createHash('md5').update(`${secret}${signed}`).digest('hex'), match?.[1] ?? ''),
  };
}
