import { parseAddress } from '../../address.ts';
import { inParallel } from '../../in-parallel.ts';
import type { Source } from '../../job/job.ts';
import { prefixesOf, tagOf } from '../../job/key.ts';
import { sourceLabel } from '../../job/source.ts';
import { millisecondsSince, type Trace } from '../../telemetry/trace.ts';
import { Refused } from '../bill.ts';
import type { Message } from '../messages.ts';
import { discard, evict, type Stale } from './evict.ts';
import { flush, invalidate } from './invalidate.ts';
import { recheck } from './recheck.ts';
import { isPopular, refine } from './refine.ts';
import type { BackgroundServices, Task } from './services.ts';
import { REFINING_SECONDS } from './times.ts';

export interface Delivery {
  message: Message;
  /** An earlier attempt at it failed, perhaps half way. */
  isRetry?: boolean;
}

const AT_ONCE = 10;

/** Runs one piece of work, and reports it. Gives false if it failed. */
async function attempt(
  message: Message,
  services: BackgroundServices,
  deadline: number,
  run: (task: Task) => Promise<unknown>,
): Promise<boolean> {
  const source = message.kind === 'refine' ? message.job.source : 'source' in message ? message.source : undefined;
  const trace: Trace = { outcome: 'background', task: message.kind, source: source && sourceLabel(source), faults: [] };
  const client = 'client' in message && message.client ? parseAddress(message.client) : undefined;
  const request = { client, forwarded: {}, start: performance.now(), deadline };
  try {
    await run({ request, secrets: await services.secrets(), services, trace });
    return true;
  } catch (cause) {
    // Past a spending limit the work is skipped. A later hit asks for it again.
    if (cause instanceof Refused) trace.code = 'rate_limited';
    else if (!services.isStopping?.()) trace.faults.push({ part: 'background', cause });
    return cause instanceof Refused;
  } finally {
    services.report({ ...trace, totalMs: millisecondsSince(request.start) });
  }
}

async function staleAfter({ message, isRetry }: Delivery, task: Task): Promise<Stale | undefined> {
  // The earlier attempt may have removed the variants, and failed before CloudFront was told.
  const inCase = (source: Source): Stale | undefined =>
    isRetry ? { tag: tagOf(prefixesOf(source)[0]), isUntagged: true } : undefined;
  switch (message.kind) {
    case 'evict':
      return (await evict(message.source, task)) ?? inCase(message.source);
    case 'discard':
      return discard(message.key, message.readAt, task);
    case 'recheck':
      return (await recheck(message.source, message.key, task)) ?? inCase(message.source);
    case 'flush':
      if (task.services.cdn) await flush(task.services.cdn, task);
      return undefined;
    default:
      throw new Error(`The message's kind, ${message.kind}, is not known.`);
  }
}

/** Does what a batch of messages calls for. Gives those that failed, and are to be delivered again. */
export async function work<D extends Delivery>(
  batch: D[],
  services: BackgroundServices,
  deadline = Infinity,
): Promise<D[]> {
  const failed: D[] = [];
  const run = async (delivery: D, step: (task: Task) => Promise<unknown>): Promise<void> => {
    if (!(await attempt(delivery.message, services, deadline, step))) failed.push(delivery);
  };
  const start = performance.now();
  const stale = new Map<D, Stale>();
  const popular: [D, Message & { kind: 'refine' }][] = [];

  await inParallel(batch, AT_ONCE, (delivery) =>
    run(delivery, async (task) => {
      const { message } = delivery;
      if (message.kind === 'refine') {
        if (message.isCounted || (await isPopular(message.job, task))) popular.push([delivery, message]);
        return;
      }
      const found = await staleAfter(delivery, task);
      if (found) stale.set(delivery, found);
    }),
  );

  const { cdn } = services;
  if (cdn && stale.size) {
    const isDone = await attempt({ kind: 'flush' }, services, deadline, (task) =>
      invalidate([...stale.values()], cdn, task),
    );
    if (!isDone) failed.push(...stale.keys());
  }

  for (const [delivery, message] of popular) {
    const hasTime = performance.now() - start < REFINING_SECONDS * 1000;
    await run(delivery, (task) =>
      hasTime ? refine(message.job, task) : services.queue.send({ ...message, isCounted: true }, REFINING_SECONDS),
    );
  }
  return failed;
}
