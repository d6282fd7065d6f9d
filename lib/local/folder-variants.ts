import { readdir, readFile, rm } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { etagOf, type VariantHeaders, type VariantStore } from '../../lambda/variants/store.ts';
import { writeAtomically } from './atomic-write.ts';
import { ifMissing } from './missing.ts';

type Stored = VariantHeaders & { etag: string; body: Uint8Array };

export interface FolderVariants extends VariantStore {
  /** The variant as S3 would hand it to CloudFront. */
  object(key: string): Promise<Stored | undefined>;
  /** Removes what a killed process left half written. */
  tidy(): Promise<void>;
}

/** A file for each variant: its headers as one line of JSON, then its bytes. */
export function folderVariants(folder: string): FolderVariants {
  const scratch = join(folder, 'partial');

  async function object(key: string): Promise<Stored | undefined> {
    const file = await readFile(join(folder, key)).catch(ifMissing);
    if (!file) return undefined;
    const end = file.indexOf('\n');
    return { ...JSON.parse(file.toString('utf8', 0, end)), body: file.subarray(end + 1) };
  }

  async function put(key: string, body: Uint8Array, headers: VariantHeaders): Promise<void> {
    const head = Buffer.from(`${JSON.stringify({ ...headers, etag: etagOf(body) })}\n`);
    await writeAtomically(join(folder, key), Buffer.concat([head, body]), { overwrite: true, scratch });
  }

  return {
    object,
    put,
    tidy: () => rm(scratch, { recursive: true, force: true }),

    async get(key, maxBytes) {
      const found = await object(key);
      if (!found) return undefined;
      const { contentType, etag, body } = found;
      return body.length <= maxBytes ? { contentType, etag, body } : { contentType, etag };
    },

    async copy(from, to, headers) {
      const found = await object(from);
      if (!found) throw new Error(`There is no variant ${from}.`);
      await put(to, found.body, headers);
    },

    async list(prefix) {
      const entries = await readdir(join(folder, prefix), { recursive: true, withFileTypes: true }).catch(ifMissing);
      const paths = (entries ?? [])
        .filter((entry) => entry.isFile())
        .map(({ parentPath, name }) => join(parentPath, name));
      return paths.map((path) => relative(folder, path).replaceAll(sep, '/')).sort();
    },

    async remove(keys) {
      const kept: string[] = [];
      for (const key of keys) await rm(join(folder, key), { force: true }).catch(() => kept.push(key));
      return kept;
    },
  };
}
