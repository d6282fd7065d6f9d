import { FstopError } from '../errors.ts';
import { type WorkerOptions, WorkerProcess } from './process.ts';
import type { Renderer } from './renderer.ts';

/** Runs at most `size` tasks at once, each in a process that is started when first needed. */
export function renderPool(size: number, options: WorkerOptions): Renderer {
  const idle: WorkerProcess[] = [];
  const busy = new Set<WorkerProcess>();
  const waiting: (() => void)[] = [];
  let freeSlots = size;

  function nextWorker(): WorkerProcess {
    const worker = idle.pop() ?? new WorkerProcess(options);
    return worker.isAlive ? worker : nextWorker();
  }

  return {
    prepare() {
      if (freeSlots > 0) idle.push(nextWorker());
    },

    async render(task, timeoutMs) {
      if (freeSlots > 0) freeSlots--;
      else await new Promise<void>((resolve) => waiting.push(resolve));
      const worker = nextWorker();
      busy.add(worker);
      try {
        return await worker.run(task, timeoutMs);
      } finally {
        busy.delete(worker);
        if (worker.isAlive) idle.push(worker);
        const next = waiting.shift();
        if (next) next();
        else freeSlots++;
      }
    },

    close() {
      for (const worker of [...idle.splice(0), ...busy])
        worker.stop(new FstopError('internal_error', 'fstop is stopping.'));
    },
  };
}
