import { tagOf } from '../../job/key.ts';
import { costOf, NO_USE } from '../../limits/cost.ts';
import type { StoredSource } from '../../sources/reader.ts';
import type { Variant } from '../../variants/store.ts';
import { Bill } from '../bill.ts';
import { sourceHeaders } from '../exchange.ts';
import { isOutdated } from '../freshness.ts';
import { evict, type Stale } from './evict.ts';
import { inTurn, type Task } from './services.ts';

const USUAL = { messages: 1, storeReads: 1, counterWrites: 1 };

async function hasChanged(variant: Variant, source: StoredSource, task: Task): Promise<boolean> {
  try {
    const state = await task.services.inspectSource(source, { headers: sourceHeaders(task), known: variant.notes });
    return isOutdated(variant, state);
  } catch (cause) {
    // A host that is down has not withdrawn its picture.
    task.trace.faults.push({ part: 'source', cause });
    return false;
  }
}

/** An eviction that a viewer brought about, and which is therefore admitted and charged. */
async function evictFor(source: StoredSource, task: Task, variant?: Variant): Promise<Stale | undefined> {
  const { services, trace } = task;
  const deposit = costOf({ ...NO_USE, ...USUAL, ms: 500 }, services.tariff);
  const bill = new Bill(task, () => ({ deposit, isBackground: true }));
  try {
    await bill.admit();
    bill.add(USUAL);
    if (variant && !(await hasChanged(variant, source, task))) return undefined;
    const stale = await evict(source, task);
    bill.add({ storeWrites: 2, storeReads: trace.evicted, invalidations: stale && services.cdn ? 1 : 0 });
    return stale;
  } finally {
    await bill.settle();
  }
}

/** With `key`, once in the source's maximum age however many containers ask. */
export async function recheck(source: StoredSource, key: string | undefined, task: Task): Promise<Stale | undefined> {
  if (!key) return evictFor(source, task);
  const { services } = task;
  const seconds = services.settings.remote_source_max_age;
  const variant = await services.variants.head(key);
  if (!seconds || !variant) return undefined;
  const name = `${tagOf(key)} ${variant.notes?.version}`;
  return inTurn(services, name, { seconds, requests: 1 }, () => evictFor(source, task, variant));
}
