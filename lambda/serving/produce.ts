import { FstopError } from '../errors.ts';
import type { Encoding, Rendered, Task } from '../image/task.ts';
import type { StoredSource } from '../sources/reader.ts';
import { millisecondsSince } from '../telemetry/trace.ts';
import type { Notes } from '../variants/store.ts';
import { gatherInputs } from '../worker/inputs.ts';
import { renderLimits } from '../worker/renderer.ts';
import type { Bill } from './bill.ts';
import { inTime, timeLeft } from './deadline.ts';
import { type Exchange, sourceHeaders, tellBackground } from './exchange.ts';
import { isReadableInBackground } from './freshness.ts';
import type { Order } from './order.ts';
import { parsePosted } from './posted.ts';

/** A host chooses its ETags, and S3's metadata is small. */
const MAX_VALIDATOR = 200;

/** One attempt at a variant. */
export interface Making {
  order: Order;
  exchange: Exchange;
  bill: Bill;
  /** What has been learnt of the source so far. */
  notes: Notes;
}

export function startMaking(order: Order, exchange: Exchange, bill: Bill): Making {
  const { source } = order.job;
  exchange.services.renderer.prepare();
  return {
    order,
    exchange,
    bill,
    notes: { readAt: Date.now(), original: source.type === 'original' ? source.key : undefined },
  };
}

async function loadOne(source: StoredSource, { order, exchange, bill, notes }: Making): Promise<Uint8Array> {
  const { services, trace } = exchange;
  const isMain = source === order.job.source;
  const start = performance.now();
  if (source.type !== 'url') bill.add({ storeReads: 1 });
  try {
    const options = { headers: sourceHeaders(exchange), refresh: order.refresh };
    const { body, downloadedBytes, version, validator = '' } = await services.loadSource(source, options);
    trace.bytesIn = (trace.bytesIn ?? 0) + downloadedBytes;
    if (isMain)
      Object.assign(notes, { version, validator: (validator.length <= MAX_VALIDATOR && validator) || undefined });
    return body;
  } catch (error) {
    const isGone = isMain && error instanceof FstopError && error.code === 'no_such_source';
    if (isGone && order.refresh && isReadableInBackground(source, services.settings)) {
      await tellBackground({ kind: 'recheck', source, client: exchange.request.client?.toString() }, exchange);
    }
    throw error;
  } finally {
    trace.sourceMs = Math.max(trace.sourceMs ?? 0, millisecondsSince(start));
  }
}

export type Inputs = Pick<Task, 'input' | 'watermarks'>;

export async function load(making: Making): Promise<Inputs> {
  const { order, exchange } = making;
  const posted = order.posted && (await parsePosted(order.posted, exchange.services.settings));
  if (posted) exchange.trace.bytesIn = posted.length;
  const gather = (): Promise<Inputs> => gatherInputs(order.job, (source) => loadOne(source, making), posted);
  const late = (): Error =>
    new FstopError('source_timeout', 'The source did not arrive in the time that a request has.');
  return inTime('making', exchange, gather, late);
}

export async function transform(
  { order, exchange, bill }: Making,
  inputs: Inputs,
  encoding: Encoding | undefined,
  seconds: number,
): Promise<Rendered> {
  const { services, trace } = exchange;
  const start = performance.now();
  const timeoutMs = Math.min(seconds * 1000, timeLeft('making', exchange));
  const timed = encoding?.stage === 'final' ? { ...encoding, ms: timeoutMs } : encoding;
  const task = { job: order.job, ...inputs, limits: renderLimits(services.settings), encoding: timed };
  // Where requests share a process, waiting for a worker is no work.
  const onRan = (ms: number): void => bill.add({ ms: ms - (performance.now() - start) });
  const rendered = await services.renderer.render(task, timeoutMs, onRan);
  trace.transformMs = millisecondsSince(start);
  trace.format = rendered.format;
  return rendered;
}
