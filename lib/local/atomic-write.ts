import { randomUUID } from 'node:crypto';
import { link, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';

export const PARTIAL_SUFFIX = '.fstop-partial';

/**
 * A reader, even after a crash, finds the whole file or none. Gives false where the path is taken and
 * `overwrite` is off. The bytes are first written to `scratch`, a folder on the same file system.
 */
export async function writeAtomically(
  path: string,
  body: Uint8Array,
  { overwrite, scratch = dirname(path) }: { overwrite: boolean; scratch?: string },
): Promise<boolean> {
  await Promise.all([dirname(path), scratch].map((folder) => mkdir(folder, { recursive: true })));
  const partial = join(scratch, `.${randomUUID()}${PARTIAL_SUFFIX}`);
  try {
    const file = await open(partial, 'wx');
    await file
      .writeFile(body)
      .then(() => file.datasync())
      .finally(() => file.close());
    await (overwrite ? rename : link)(partial, path);
    return true;
  } catch (error) {
    if (!overwrite && (error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  } finally {
    await rm(partial, { force: true });
  }
}
