import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Registry } from '../../lambda/extension/registry.ts';
import { renderPool } from '../../lambda/worker/pool.ts';
import type { Renderer } from '../../lambda/worker/renderer.ts';
import { writeAtomically } from '../local/atomic-write.ts';
import { type LocalExtension, loadExtension } from '../local/extension.ts';

export interface Workers {
  registry: Registry;
  render: Renderer['render'];
}

const MAX_MEMORY_BYTES = 2 * 2 ** 30;
/** An app has no `close`, so it gives its memory back by itself. */
const IDLE_MS = 30_000;

/** By extension. Apps share them, so that one opened for each request starts no process of its own. */
const shared = new Map<string | undefined, Workers>();
let scratch: string | undefined;

function scratchFolder(): string {
  if (scratch) return scratch;
  const folder = mkdtempSync(join(tmpdir(), 'fstop-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  scratch = folder;
  return folder;
}

function startWorkers({ registry, url }: LocalExtension): Workers {
  // In a container, the web server needs its share of the memory too.
  const maxMemoryBytes = Math.min(MAX_MEMORY_BYTES, (process.constrainedMemory() || Infinity) * 0.75);
  const pool = renderPool(availableParallelism(), { threads: 1, maxMemoryBytes, extensionUrl: url, idleMs: IDLE_MS });
  if (!url) return { registry, render: pool.render };
  const file = fileURLToPath(url);
  const code = readFileSync(file);
  return {
    registry,
    async render(...given) {
      // Systems clear old temporary files, and a web server runs for months.
      if (!existsSync(file)) await writeAtomically(file, code, { overwrite: true });
      return pool.render(...given);
    },
  };
}

/** The processes that decode for `fstop/server`. They start with the first job, and keep no program from ending. */
export async function openWorkers(extensionPath?: string): Promise<Workers> {
  const extension = await loadExtension(extensionPath, extensionPath ? scratchFolder() : '');
  const workers = shared.get(extension.hash) ?? startWorkers(extension);
  shared.set(extension.hash, workers);
  return workers;
}
