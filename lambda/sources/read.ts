import { FstopError } from '../errors.ts';

export interface ReadOptions {
  maxBytes: number;
  /** Of a copy that the caller holds. */
  validator?: string;
}

/** The validator changes whenever the bytes do; without one they cannot be cached. */
export type Read = { body: Uint8Array; validator?: string } | 'unchanged' | 'missing';

export function sourceTooLarge(maxBytes: number, bytes?: number): FstopError {
  const megabytes = (count: number): string => `${Number((count / 1e6).toFixed(3))} MB`;
  const size = bytes === undefined ? 'is' : `is ${megabytes(bytes)},`;
  return new FstopError('source_too_large', `The source ${size} past the limit of ${megabytes(maxBytes)}.`);
}

/** Stops as soon as the stream passes the limit. */
export async function collect(stream: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of stream) {
    bytes += chunk.length;
    if (bytes > maxBytes) throw sourceTooLarge(maxBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, bytes);
}
