import { tagOf } from '../../job/key.ts';
import { costOf, NO_USE } from '../../limits/cost.ts';
import type { StoredSource } from '../../sources/reader.ts';
import { Bill } from '../bill.ts';
import { sourceHeaders } from '../exchange.ts';
import { isOutdated } from '../freshness.ts';
import { evict, type Stale } from './evict.ts';
import { claim, type Task } from './services.ts';

/** Asks a remote source whether it has changed, once in its maximum age however many containers want to know. */
export async function recheck(key: string, source: StoredSource, task: Task): Promise<Stale | undefined> {
  const { services, trace } = task;
  const seconds = services.settings.remote_source_max_age;
  const variant = await services.variants.head(key);
  if (!seconds || !variant) return undefined;
  if (!(await claim(services, `${tagOf(key)} ${variant.notes?.version}`, { seconds, requests: 1 }))) return undefined;

  const use = { messages: 1, storeReads: 1, counterWrites: 2 };
  const bill = new Bill(task, () => ({
    deposit: costOf({ ...NO_USE, ...use, ms: 500 }, services.tariff),
    isBackground: true,
  }));
  try {
    await bill.admit();
    bill.add(use);
    const isStale = await services.inspectSource(source, { headers: sourceHeaders(task), known: variant.notes }).then(
      (state) => isOutdated(variant, state),
      // A host that is down has not withdrawn its picture.
      (cause: unknown) => void trace.faults.push({ part: 'source', cause }),
    );
    if (!isStale) return undefined;
    const stale = await evict(source, task);
    bill.add({ storeWrites: 2, storeReads: trace.evicted });
    return stale;
  } finally {
    await bill.settle();
  }
}
