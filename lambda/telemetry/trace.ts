import { type ErrorCode, messageOf } from '../errors.ts';

/** A failure of something that fstop depends on, whether or not the request survived it. */
export interface Fault {
  part: 'limiter' | 'storeRead' | 'storeWrite' | 'source' | 'transformTimeout' | 'internal';
  cause: unknown;
}

/** What happened to one request. It holds no query, signature or secret, so all of it may be logged. */
export interface Trace {
  requestId?: string;
  /** `rejected` is a request that was wrong, and so free; `other` is one for no image. */
  outcome: 'hit' | 'miss' | 'refused' | 'rejected' | 'other';
  status?: number;
  code?: ErrorCode;
  client?: string;
  source?: string;
  /** The URL's keys that have no effect. */
  ignored?: string[];
  /** The limit that refused, such as `minute` or `global day`. */
  window?: string;
  counterWrites?: number;
  sourceMs?: number;
  /** Downloaded, so 0 for a source that the cache held. */
  bytesIn?: number;
  transformMs?: number;
  /** Of a new variant. */
  format?: string;
  bytesOut?: number;
  totalMs?: number;
  faults: Fault[];
}

export const millisecondsSince = (start: number): number => Math.round((performance.now() - start) * 10) / 10;

export function faultText({ part, cause }: Fault): string {
  const inner = cause instanceof Error && cause.cause ? ` (${messageOf(cause.cause)})` : '';
  const stack = part === 'internal' && cause instanceof Error ? cause.stack : undefined;
  return `${part}: ${stack ?? messageOf(cause)}${inner}`;
}
