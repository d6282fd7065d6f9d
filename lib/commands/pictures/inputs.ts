import type { BigIntStats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { splitName } from '../../../lambda/job/names.ts';
import { formatNamed, stemOf } from '../../server/file-types.ts';
import { reasonOf } from './files.ts';
import type { Ledger } from './ledger.ts';

/** Where the results go. */
export interface Naming {
  out?: string;
  suffix?: string;
}

export interface Input {
  path: string;
  /** The result's path, less its extension. */
  stem: string;
}

export interface Found {
  inputs: Input[];
  /** Of the files that must not be written to. */
  identities: Set<string>;
  /** Earlier output. */
  skipped: string[];
  failed: { input: string; error: string }[];
}

/** The same for every path to a file: through links, and in any letter case where the file system ignores it. */
export const identityOf = ({ dev, ino }: BigIntStats): string => `${dev}:${ino}`;

/** A folder's PDFs are seldom meant; one that is named is converted. */
const isPicture = (name: string): boolean => (formatNamed(splitName(name)[1]) ?? 'pdf') !== 'pdf';

/** Lists everything before anything is written, so that a run never meets its own results. */
export async function findInputs(paths: string[], { out, suffix = '' }: Naming, ledger: Ledger): Promise<Found> {
  const found: Found = { inputs: [], identities: new Set(), skipped: [], failed: [] };
  const outFolder = out === undefined ? undefined : await stat(out, { bigint: true }).then(identityOf, () => undefined);
  const seen = new Set<string>();

  async function addFolder(path: string, within: string): Promise<void> {
    const entries = await readdir(path, { withFileTypes: true });
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const { name } = entry;
      const isWanted = entry.isDirectory() ? name !== 'node_modules' : isPicture(name);
      if (isWanted && !name.startsWith('.')) await add(join(path, name), within);
    }
  }

  /** `within` is the entry's folder, counted from the one that was named. */
  async function add(path: string, within?: string): Promise<void> {
    try {
      const about = await stat(path, { bigint: true });
      const identity = identityOf(about);
      if (seen.has(identity) || (identity === outFolder && within !== undefined)) return;
      seen.add(identity);
      if (about.isDirectory()) return await addFolder(path, within === undefined ? '' : join(within, basename(path)));
      if (!about.isFile()) throw new Error('It is not a regular file.');
      if (await ledger.has(path)) return void found.skipped.push(path);
      found.identities.add(identity);
      const folder = out === undefined ? dirname(path) : join(out, within ?? '');
      found.inputs.push({ path, stem: join(folder, stemOf(basename(path)) + suffix) });
    } catch (error) {
      found.failed.push({ input: path, error: reasonOf(error) });
    }
  }

  for (const path of paths) await add(path);
  return found;
}
