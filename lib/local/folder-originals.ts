import { realpathSync } from 'node:fs';
import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { FstopError, quote } from '../../lambda/errors.ts';
import type { OriginalStore } from '../../lambda/sources/originals.ts';
import { sourceTooLarge } from '../../lambda/sources/read.ts';
import { writeAtomically } from './atomic-write.ts';
import { ifMissing } from './missing.ts';

/** A file this fresh could change again within the same tick of the file system's clock. */
const SETTLE_MS = 20;

/** A file system would take such a key for another, which S3 does not. */
const hasEmptyPart = (key: string): boolean => key.split('/').includes('');

/** The files in a folder, and nothing outside it: not even through a link. */
export function folderOriginals(folder: string): OriginalStore {
  const root = realpathSync(folder);
  const isInside = (path: string): boolean => (path + sep).startsWith(root.endsWith(sep) ? root : root + sep);
  const nearestReal = async (path: string): Promise<string> =>
    (await realpath(path).catch(ifMissing)) ?? nearestReal(dirname(path));

  async function* walk(prefix: string): AsyncGenerator<string> {
    const entries = await readdir(join(root, prefix), { withFileTypes: true }).catch(() => []);
    for (const entry of entries
      .filter(({ name }) => !name.startsWith('.'))
      .sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (entry.isDirectory()) yield* walk(`${prefix}${entry.name}/`);
      else if (entry.isFile()) yield prefix + entry.name;
    }
  }

  return {
    id: `file://${root}`,

    async read(key, { maxBytes, validator: held }) {
      if (hasEmptyPart(key)) return 'missing';
      const path = await realpath(join(root, key)).catch(ifMissing);
      const about = path && isInside(path) ? await stat(path).catch(ifMissing) : undefined;
      if (!path || !about?.isFile()) return 'missing';
      if (about.size > maxBytes) throw sourceTooLarge(maxBytes, about.size);
      const validator = [about.ino, about.size, about.mtimeMs, about.ctimeMs].join('-');
      if (validator === held) return 'unchanged';
      const isSettled = Date.now() - about.ctimeMs > SETTLE_MS;
      return { body: await readFile(path), validator: isSettled ? validator : undefined };
    },

    async write(key, body, { overwrite }) {
      if (hasEmptyPart(key)) {
        throw new FstopError('bad_source', `The key ${quote(key)} has an empty part, which a folder cannot hold.`);
      }
      const path = join(root, key);
      if (!isInside(await nearestReal(dirname(path)))) {
        throw new FstopError('source_not_allowed', `The key ${quote(key)} leads outside the originals.`);
      }
      return writeAtomically(path, body, { overwrite });
    },

    async list(max) {
      const keys: string[] = [];
      for await (const key of walk('')) if (keys.push(key) >= max) break;
      return keys;
    },
  };
}
