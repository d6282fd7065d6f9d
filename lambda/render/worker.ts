// A process that transforms one task at a time. Its arguments: sharp's threads, and the extension's URL.
import { type ErrorCode, FstopError, messageOf } from '../errors.ts';
import { loadRegistry } from '../extension/registry.ts';
import { render } from '../image/render.ts';
import { tuneSharp } from '../image/tuning.ts';
import type { Rendered, Task } from './task.ts';

export type Answer = { rendered: Rendered } | { code: ErrorCode; message: string; cause?: string };

const [threads, extensionUrl] = process.argv.slice(2);
tuneSharp(Number(threads));
const registry = await loadRegistry(extensionUrl);

async function answer(task: Task): Promise<Answer> {
  try {
    return { rendered: await render(task, registry) };
  } catch (error) {
    if (error instanceof FstopError) {
      return { code: error.code, message: error.message, cause: error.cause ? messageOf(error.cause) : undefined };
    }
    return {
      code: 'internal_error',
      message: 'The transformation failed.',
      cause: (error as Error)?.stack ?? String(error),
    };
  }
}

process.on('message', async (task: Task) => process.send?.(await answer(task)));
// A plain exit would wait for a running transformation.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// Ctrl-C reaches the whole group; the parent lets running tasks finish first.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
