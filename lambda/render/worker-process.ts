import { type ChildProcess, fork } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { FstopError } from '../errors.ts';
import type { Rendered, Task } from './task.ts';
import type { Answer } from './worker.ts';

export interface WorkerOptions {
  /** For sharp, within one task. */
  threads: number;
  maxMemoryBytes: number;
  extensionUrl?: string;
}

const MEMORY_POLL_MS = 50;

/** 0 where the system does not tell. */
async function residentBytes({ pid }: ChildProcess): Promise<number> {
  const status = await readFile(`/proc/${pid}/status`, 'utf8').catch(() => '');
  return Number(/^VmRSS:\s*(\d+)/m.exec(status)?.[1] ?? 0) * 1024;
}

/** A process of its own is the only thing that can stop native code and WebAssembly alike. */
export class WorkerProcess {
  readonly #child: ChildProcess;
  readonly #maxMemoryBytes: number;
  #isAlive = true;
  #settle?: (outcome: Rendered | FstopError) => void;

  constructor({ threads, maxMemoryBytes, extensionUrl }: WorkerOptions) {
    this.#maxMemoryBytes = maxMemoryBytes;
    const file = new URL(`./worker${extname(import.meta.url)}`, import.meta.url);
    this.#child = fork(file, [String(threads), ...(extensionUrl ? [extensionUrl] : [])], {
      serialization: 'advanced',
      execArgv: [],
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    const crashed = (cause: unknown): void =>
      this.stop(new FstopError('internal_error', 'The transformation crashed.', { cause }));
    this.#child.on('error', crashed).on('exit', (code, signal) => crashed(`exit ${signal ?? code}`));
    this.#child.on('message', (answer: Answer) =>
      this.#settle?.(
        'rendered' in answer ? answer.rendered : new FstopError(answer.code, answer.message, { cause: answer.cause }),
      ),
    );
    // While a task runs, its timers keep the parent alive.
    this.#child.unref();
    this.#child.channel?.unref();
  }

  get isAlive(): boolean {
    return this.#isAlive;
  }

  run(task: Task, timeoutMs: number): Promise<Rendered> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(
        () => {
          const seconds = Math.max(0, Math.round(timeoutMs / 100) / 10);
          this.stop(new FstopError('transform_timeout', `The transformation took more than ${seconds} s.`));
        },
        Math.max(0, timeoutMs),
      );
      const watch = setInterval(async () => {
        if ((await residentBytes(this.#child)) <= this.#maxMemoryBytes || this.#settle !== settle) return;
        const megabytes = Math.round(this.#maxMemoryBytes / 2 ** 20);
        this.stop(new FstopError('source_too_large', `The transformation needs more than ${megabytes} MB of memory.`));
      }, MEMORY_POLL_MS);
      const settle = (outcome: Rendered | FstopError): void => {
        clearTimeout(timer);
        clearInterval(watch);
        this.#settle = undefined;
        if (outcome instanceof FstopError) reject(outcome);
        else resolve(outcome);
      };
      this.#settle = settle;
      this.#child.send(task);
    });
  }

  /** Kills the process. A running task fails with this reason. */
  stop(reason: FstopError): void {
    this.#isAlive = false;
    this.#child.kill('SIGKILL');
    this.#settle?.(reason);
  }
}
