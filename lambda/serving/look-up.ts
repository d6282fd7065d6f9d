import type { Variant } from '../variants/store.ts';
import type { Bill } from './bill.ts';
import { type Exchange, keyOf, tellBackground } from './exchange.ts';
import { isOutdated } from './freshness.ts';
import type { Order } from './order.ts';

/** A variant, found or made. It has a body only where it fits in a reply. */
export interface Result extends Variant {
  key: string;
  isStored: boolean;
  isFallback?: boolean;
  /** Its source changed, or a purge came, while it was made. Nothing may keep it. */
  isOvertaken?: boolean;
}

/** Base64 and headers must fit in Lambda's 6 MiB. */
export const MAX_REPLY_BYTES = 4_500_000;

async function read(key: string, order: Order, exchange: Exchange, bill: Bill): Promise<Result | undefined> {
  bill.add({ storeReads: 1 });
  const variant = await exchange.services.variants.get(key, order.wantsLocation ? 0 : MAX_REPLY_BYTES);
  return variant && { ...variant, key, isStored: true };
}

/** The first release stored a picture with `dpr` under the key of the same pixels without it. */
async function readFormer(order: Order, exchange: Exchange, bill: Bill): Promise<Result | undefined> {
  const { job } = order;
  if (!job.output.dense && !job.steps.some((step) => step.op === 'crop' && step.keepShape)) return undefined;
  const steps = job.steps.map((step) => (step.op === 'crop' ? { ...step, keepShape: undefined } : step));
  const found = await read(
    keyOf({ ...job, steps, output: { ...job.output, dense: undefined } }, exchange),
    order,
    exchange,
    bill,
  );
  return found?.notes ? undefined : found;
}

async function isCurrent(found: Result, { job: { source } }: Order, exchange: Exchange): Promise<boolean> {
  const { services } = exchange;
  if (!services.checksHits || source.type !== 'original') return true;
  if (!isOutdated(found, await services.inspectSource(source, { known: found.notes }))) return true;
  await tellBackground({ kind: 'evict', source }, exchange);
  return false;
}

/** What stands at the order's key, which may be a remembered failure. A failed read is a miss, and limited like one. */
export async function lookUp(key: string, order: Order, exchange: Exchange, bill: Bill): Promise<Result | undefined> {
  if (exchange.services.settings.disable_cache) return undefined;
  try {
    const found = (await read(key, order, exchange, bill)) ?? (await readFormer(order, exchange, bill));
    return found && (await isCurrent(found, order, exchange)) ? found : undefined;
  } catch (cause) {
    exchange.trace.faults.push({ part: 'storeRead', cause });
    return undefined;
  }
}
