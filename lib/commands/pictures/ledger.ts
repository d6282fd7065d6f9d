import { createHash } from 'node:crypto';
import { appendFile, mkdir, readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { ifMissing } from '../../local/missing.ts';

/** In each folder that `fstop convert` writes to: a line for every file that it made there. */
export const LEDGER_FILE = '.fstop-converted';

/** A file that was edited or replaced since is the user's own. */
const lineFor = (path: string, body: Uint8Array): string =>
  createHash('sha256')
    .update(`${basename(path).normalize()}\0`)
    .update(body)
    .digest('hex')
    .slice(0, 32);

/** Tells `fstop convert`'s own output from any other file, whatever the suffix or folder of the run that made it. */
export class Ledger {
  readonly #byFolder = new Map<string, Promise<Set<string>>>();

  /** `path` is that of a regular file. */
  async has(path: string): Promise<boolean> {
    const lines = await this.#linesIn(dirname(path));
    return lines.size > 0 && lines.has(lineFor(path, await readFile(path)));
  }

  /** To be called before the file is written, so that no crash leaves one unrecorded. */
  async add(path: string, body: Uint8Array): Promise<void> {
    const [folder, line] = [dirname(path), lineFor(path, body)];
    const lines = await this.#linesIn(folder);
    if (lines.has(line)) return;
    await mkdir(folder, { recursive: true });
    await appendFile(join(folder, LEDGER_FILE), `${line}\n`);
    lines.add(line);
  }

  #linesIn(folder: string): Promise<Set<string>> {
    const read = async (): Promise<Set<string>> =>
      new Set((await readFile(join(folder, LEDGER_FILE), 'utf8').catch(ifMissing))?.match(/\w+/g));
    const lines = this.#byFolder.get(folder) ?? read();
    this.#byFolder.set(folder, lines);
    return lines;
  }
}
