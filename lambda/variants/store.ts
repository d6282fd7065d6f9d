import { createHash } from 'node:crypto';

export interface Variant {
  contentType: string;
  /** With its quotes. */
  etag: string;
  /** Left out where it is larger than the reader asked for. */
  body?: Uint8Array;
}

export interface VariantHeaders {
  contentType: string;
  /** For CloudFront, when it reads the store itself. */
  cacheControl: string;
}

export interface VariantStore {
  get(key: string, maxBytes: number): Promise<Variant | undefined>;
  /** A reader sees the old variant or the whole new one. */
  put(key: string, body: Uint8Array, headers: VariantHeaders): Promise<void>;
  copy(from: string, to: string, headers: VariantHeaders): Promise<void>;
  /** Every key under a prefix that ends in a slash. */
  list(prefix: string): Promise<string[]>;
  /** Gives the keys that could not be removed. */
  remove(keys: string[]): Promise<string[]>;
}

/** The ETag that S3 gives these bytes, so that a miss and later hits agree. */
export function etagOf(body: Uint8Array): string {
  return `"${createHash('md5').update(body).digest('hex')}"`;
}
