import type { Settings } from '../../lambda/config/settings.ts';
import { VARIANTS_PREFIX } from '../../lambda/job/key.ts';
import { isOutdated } from '../../lambda/serving/freshness.ts';
import { cacheControl, lifetimeOf } from '../../lambda/serving/lifetime.ts';
import type { Origins } from './distribution.ts';
import type { Storage } from './storage.ts';

/** What `/results` serves: like a hit, nothing whose original is known to have changed. */
export function currentResults({ variants, originals }: Storage, settings: Settings): Origins['results'] {
  return {
    async object(key) {
      const found = await variants.get(key, Infinity);
      if (!found || found.notes?.failure) return undefined;
      const { notes } = found;
      if (notes?.original && isOutdated(found, await originals.inspect(notes.original, notes))) return undefined;
      // Only CloudFront would check a copy's expiry before it serves it from its cache.
      const lasts = key.startsWith(VARIANTS_PREFIX);
      return { ...found, cacheControl: lasts ? cacheControl(lifetimeOf(settings, notes?.isDraft)) : 'no-store' };
    },
  };
}
