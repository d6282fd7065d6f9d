import { CACHE_HEADER, FALLBACK_HEADER } from '../../edge/policies.ts';
import type { Size } from '../../job/job.ts';

export interface Quota {
  limit: number;
  remaining: number;
}

export interface Loaded {
  body: Blob;
  milliseconds: number;
  /** Null after a redirect to the store, whose own headers a script cannot read. */
  cache: string | null;
  isFallback: boolean;
}

/** The part of `/info` that the page shows. */
export interface Info extends Size {
  format: string;
  bytes: number;
}

export class Refusal extends Error {
  /** Seconds. */
  readonly retryAfter?: number;

  constructor(message: string, retryAfter?: number) {
    super(message);
    this.retryAfter = retryAfter;
  }
}

/** What current browsers send for an `<img>`. `fetch` sends less. */
const ACCEPT = 'image/avif,image/webp,*/*';

async function refusalOf(reply: Response): Promise<Refusal> {
  const { message = `The server answered with ${reply.status}.` } = await reply.json().catch(() => ({}));
  const retryAfter = reply.status === 429 ? Number(reply.headers.get('retry-after')) : 0;
  return new Refusal(String(message), retryAfter || undefined);
}

/** Goes past the browser's cache, so that the time and hit or miss are the server's. */
export async function load(url: string, signal: AbortSignal, onQuota: (quota: Quota) => void): Promise<Loaded> {
  const start = performance.now();
  const reply = await fetch(url, { headers: { accept: ACCEPT }, cache: 'no-store', signal }).catch(() => {
    throw new Refusal('The server does not answer.');
  });
  const { headers } = reply;
  const limit = Number(headers.get('x-ratelimit-limit'));
  if (limit) onQuota({ limit, remaining: Number(headers.get('x-ratelimit-remaining')) });
  if (!reply.ok) throw await refusalOf(reply);
  const body = await reply.blob();
  const milliseconds = performance.now() - start;
  return { body, milliseconds, cache: headers.get(CACHE_HEADER), isFallback: headers.has(FALLBACK_HEADER) };
}
