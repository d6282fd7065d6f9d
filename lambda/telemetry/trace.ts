import { type ErrorCode, messageOf } from '../errors.ts';

/** A failure of something that fstop depends on, whether or not the request survived it. */
export interface Fault {
  part: 'limiter' | 'storeRead' | 'storeWrite' | 'source' | 'transformTimeout' | 'background' | 'internal';
  cause: unknown;
}

/** What happened to one request. It holds no source's query, no signature and no secret, so all of it may be logged. */
export interface Trace {
  requestId?: string;
  /** `rejected` is a request that was wrong, and so free; `other` is one for no image. */
  outcome: 'hit' | 'miss' | 'refused' | 'rejected' | 'other' | 'background';
  /** The kind of background work. */
  task?: string;
  /** The error is one that an earlier or a simultaneous request met, and cost no work. */
  isRepeat?: boolean;
  status?: number;
  code?: ErrorCode;
  client?: string;
  /** Only where a developer reads along. */
  path?: string;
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
  /** Of new variants and copies. */
  bytesStored?: number;
  /** What was charged to the spending limits. */
  dollars?: number;
  /** The deployment's dollars so far, by the length of each window that has a limit. */
  spent?: Record<string, number>;
  evicted?: number;
  /** Paths and tags. */
  invalidated?: number;
  refined?: boolean;
  totalMs?: number;
  faults: Fault[];
}

export const millisecondsSince = (start: number): number => Math.round((performance.now() - start) * 10) / 10;

export function faultText({ part, cause }: Fault): string {
  const inner = cause instanceof Error && cause.cause ? ` (${messageOf(cause.cause)})` : '';
  const stack = part === 'internal' && cause instanceof Error ? cause.stack : undefined;
  return `${part}: ${stack ?? messageOf(cause)}${inner}`;
}
