import { isOutdated } from '../../lambda/serving/freshness.ts';
import type { OriginalStore } from '../../lambda/sources/originals.ts';
import type { FolderVariants } from './folder-variants.ts';

/** What `/results` serves: like a hit, nothing whose original has changed. */
export function currentResults(variants: FolderVariants, originals: OriginalStore): Pick<FolderVariants, 'object'> {
  return {
    async object(key) {
      const found = await variants.object(key);
      if (!found?.notes?.original) return found;
      return isOutdated(found, await originals.inspect(found.notes.original, found.notes)) ? undefined : found;
    },
  };
}
