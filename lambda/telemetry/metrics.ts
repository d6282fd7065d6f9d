// The names that the function emits and the dashboard reads.

export const NAMESPACE = 'fstop';

/** Every metric has `deployment`. Each distinct value is billed, so none is ever a client or a source. */
export const DIMENSIONS = { deployment: 'Deployment', window: 'Window', format: 'Format' } as const;

export const METRICS = {
  hit: 'Hits',
  miss: 'Misses',
  refused: 'Refusals',
  rejected: 'Rejections',
  /** Replies with a status of 500 or more, whatever the outcome. */
  serverErrors: 'ServerErrors',
  /** Also by `window`. */
  windowRefusals: 'WindowRefusals',
  /** Also by `format`. */
  transformTime: 'TransformTime',
  bytesIn: 'BytesIn',
  bytesOut: 'BytesOut',
  counterWrites: 'CounterWrites',
  /** Dollars charged for misses and background work. */
  spend: 'Spend',
  /** The deployment's dollars so far in a window that has a limit. Only by `window`. */
  spent: 'SpentInWindow',
  evicted: 'Evictions',
  invalidated: 'Invalidations',
  refined: 'Refinements',
  coldStarts: 'ColdStarts',
  limiter: 'LimiterFailures',
  storeRead: 'StoreReadFailures',
  storeWrite: 'StoreWriteFailures',
  source: 'SourceFailures',
  transformTimeout: 'TransformTimeouts',
  background: 'BackgroundFailures',
  internal: 'InternalErrors',
} as const;
