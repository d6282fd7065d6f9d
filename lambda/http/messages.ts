import type { NegotiatedFormat } from '../job/job.ts';
import type { Address } from '../limits/address.ts';

/** A viewer's request, free of CloudFront's and Lambda's wrapping. */
export interface Request {
  method: string;
  /** The path and query as the viewer sent them. */
  url: string;
  /** The scheme and host that the viewer used. */
  origin: string;
  client?: Address;
  accepts: NegotiatedFormat[];
  /** The viewer's values of `forward_request_headers`. */
  forwarded: Record<string, string>;
  ifNoneMatch?: string;
  contentType?: string;
  body?: Uint8Array;
  /** When the reply is due at the latest, on `performance.now()`'s clock. */
  deadline: number;
}

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body?: Uint8Array | string;
}

/** Base64 and headers must fit in Lambda's 6 MiB. */
export const MAX_REPLY_BYTES = 4_500_000;

export function jsonReply(status: number, value: unknown, headers: Record<string, string>): Reply {
  return { status, headers: { 'content-type': 'application/json', ...headers }, body: JSON.stringify(value) };
}
