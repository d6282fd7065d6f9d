import { LRUCache } from 'lru-cache';
import { maxSourceBytes, type Settings } from '../config/settings.ts';
import { FstopError, quote } from '../errors.ts';
import type { Source } from '../job/job.ts';
import { sourceLabel } from '../job/source.ts';
import type { OriginalStore } from './originals.ts';
import type { Read, ReadOptions } from './read.ts';
import type { RemoteReader } from './remote.ts';

export type StoredSource = Extract<Source, { type: 'original' | 's3' | 'url' }>;

export interface LoadOptions {
  /** Sent to a remote source. */
  headers?: Record<string, string>;
  refresh?: boolean;
}

export type SourceLoader = (
  source: StoredSource,
  options?: LoadOptions,
) => Promise<{ body: Uint8Array; downloadedBytes: number }>;

export interface SourcePlaces {
  originals: OriginalStore;
  bucket(name: string): OriginalStore | Promise<OriginalStore>;
}

const CACHE_BYTES = 100e6;

/** Loads sources through a cache that asks the source's owner before every use, so it never serves stale bytes. */
export function sourceLoader(settings: Settings, places: SourcePlaces): SourceLoader {
  const cache = new LRUCache<string, { body: Uint8Array; validator: string }>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ body, validator }, id) => body.length + validator.length + id.length,
    max: 256,
  });
  let remote: Promise<RemoteReader> | undefined;

  async function read(source: StoredSource, headers: Record<string, string>, options: ReadOptions): Promise<Read> {
    if (source.type === 'url') {
      remote ??= import('./remote.ts').then(({ remoteReader }) => remoteReader(settings));
      return (await remote)(source.url, headers, options);
    }
    try {
      return await (source.type === 's3' ? await places.bucket(source.bucket) : places.originals).read(
        source.key,
        options,
      );
    } catch (cause) {
      if (cause instanceof FstopError) throw cause;
      throw new FstopError('source_failed', `The store failed to read ${quote(sourceLabel(source))}.`, { cause });
    }
  }

  return async (source, { headers = {}, refresh = false } = {}) => {
    const id = JSON.stringify([source, source.type === 'url' && headers]);
    const held = refresh ? undefined : cache.get(id);
    const found = await read(source, headers, { maxBytes: maxSourceBytes(settings), validator: held?.validator });
    if (found === 'unchanged' && held) return { body: held.body, downloadedBytes: 0 };
    cache.delete(id);
    if (typeof found === 'string') {
      throw new FstopError('no_such_source', `There is no source ${quote(sourceLabel(source))}.`);
    }
    if (found.validator) cache.set(id, { body: found.body, validator: found.validator });
    return { body: found.body, downloadedBytes: found.body.length };
  };
}
