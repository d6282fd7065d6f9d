import { FstopError } from '../../errors.ts';
import type { Job } from '../../job/job.ts';
import { depositFor } from '../../limits/cost.ts';
import { type Limit, MONTH } from '../../limits/windows.ts';
import type { Notes, Variant } from '../../variants/store.ts';
import { Bill } from '../bill.ts';
import { keyOf } from '../exchange.ts';
import { keep, type Made } from '../keep.ts';
import { load, type Making, startMaking, transform } from '../produce.ts';
import { claim, inTurn, type Task } from './services.ts';
import { REFINE_SECONDS } from './times.ts';

const HITS: Limit = { seconds: 3 * MONTH, requests: Number.MAX_SAFE_INTEGER - 1 };
const TURN: Limit = { seconds: 600, requests: 1 };

type Draft = Variant & { body: Uint8Array; notes: Notes };

const isDraft = (variant?: Variant): variant is Draft => Boolean(variant?.body && variant.notes?.isDraft);

/** Counts a hit on the job's draft, and tells whether it has had enough. */
export async function isPopular(job: Job, task: Task): Promise<boolean> {
  const { services } = task;
  const key = keyOf(job, task);
  const { notes } = (await services.variants.head(key)) ?? {};
  if (!notes?.isDraft || !services.settings.refine_drafts) return false;
  const hits = await claim(services, `${key} ${notes.readAt} hits`, HITS);
  return (hits?.count ?? 0) >= services.settings.refine_after_hits;
}

/** The draft itself where nothing better can be had, so that it is not asked for again for ever. */
async function finalOf(draft: Draft, making: Making, { services, trace }: Task): Promise<Made> {
  const asItIs = { body: draft.body, contentType: draft.contentType, notes: { ...draft.notes, isDraft: undefined } };
  try {
    const inputs = await load(making);
    // Under this key viewers have seen the draft's picture, and a final is never another.
    if (making.notes.version !== draft.notes.version) return asItIs;
    const encoding = {
      stage: 'final',
      qualityTarget: services.settings.quality_target,
      draftBytes: draft.bytes,
    } as const;
    const { body, contentType, isNoGain } = await transform(making, inputs, encoding, REFINE_SECONDS);
    return isNoGain ? asItIs : { body, contentType, notes: asItIs.notes };
  } catch (cause) {
    if (services.isStopping?.()) throw cause;
    if (!(cause instanceof FstopError && cause.code === 'no_such_source'))
      trace.faults.push({ part: 'background', cause });
    return asItIs;
  }
}

/** It writes only over that very draft, so it undoes no purge, refresh or eviction. */
async function replace(draft: Draft, job: Job, task: Task): Promise<void> {
  const { services, trace } = task;
  const bill = new Bill(task, () => ({ deposit: depositFor(job, services.tariff), isBackground: true }));
  const hits = services.settings.refine_after_hits;
  bill.add({ messages: hits, storeReads: hits + 1, counterWrites: hits + 1 });
  try {
    await bill.admit();
    const making = startMaking({ job, delivery: {} }, task, bill);
    const final = await finalOf(draft, making, task);
    trace.refined = (await keep(final, making, draft.etag)).isStored || undefined;
  } finally {
    await bill.settle();
  }
}

/** Replaces the job's draft with its final. */
export async function refine(job: Job, task: Task): Promise<void> {
  const { services } = task;
  const key = keyOf(job, task);
  const draft = await services.variants.get(key, Infinity);
  if (isDraft(draft))
    await inTurn(services, `${key} ${draft.notes.readAt} turn`, TURN, () => replace(draft, job, task));
}
