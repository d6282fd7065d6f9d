import { takesPart } from '../extension/registry.ts';
import type { Encoding } from '../image/task.ts';
import type { Variant } from '../variants/store.ts';
import { type Bill, Refused } from './bill.ts';
import { inTime, timeLeft } from './deadline.ts';
import { type Exchange, keyOf, tellBackground } from './exchange.ts';
import { FAILURE_TYPE, failureOf } from './failures.ts';
import { isReadableInBackground } from './freshness.ts';
import { keep, type Made, unstored } from './keep.ts';
import { MAX_REPLY_BYTES, type Result } from './look-up.ts';
import { UNRECORDED } from './messages.ts';
import type { Order } from './order.ts';
import { type Inputs, load, type Making, startMaking, transform } from './produce.ts';

/** A draft is made only where hits on it will be seen, and the same picture can be made again. */
function encodingFor({ order, exchange }: Making, draft?: Result): Encoding | undefined {
  const { settings, registry } = exchange.services;
  if (!settings.refine_drafts) return undefined;
  if (order.wantsFinal)
    return { stage: 'final', qualityTarget: settings.quality_target, draftBytes: draft?.body?.length };
  const { job } = order;
  // An extension may depend on what its user gave the handler alone, or draw something else each time.
  const isRepeatable = isReadableInBackground(job.source, settings) && !takesPart(registry.vocabulary, job);
  const isRefinable = isRepeatable && !order.wantsLocation && !settings.disable_cache;
  return isRefinable ? { stage: 'draft' } : undefined;
}

async function produce(making: Making, inputs: Inputs, found?: Result): Promise<Made> {
  const { notes, exchange } = making;
  const draft = found?.notes?.isDraft && found.notes.version === notes.version ? found : undefined;
  const made = await transform(
    making,
    inputs,
    encodingFor(making, draft),
    exchange.services.settings.transform_timeout,
  );
  if (made.isNoGain && draft?.body) return { body: draft.body, contentType: draft.contentType, notes };
  return { body: made.body, contentType: made.contentType, notes: { ...notes, isDraft: made.isDraft || undefined } };
}

/** It never takes the place of a picture. */
async function remember(error: unknown, making: Making, allowedMs: number, found?: Result): Promise<void> {
  const { order, exchange, notes } = making;
  const failure = failureOf(error, exchange.services);
  // A final takes longer than a viewer's picture, and a slow source leaves less time than the next attempt may have.
  const wasHurried = order.wantsFinal || (exchange.trace.sourceMs ?? 0) > allowedMs / 2;
  if (!failure || exchange.services.settings.disable_cache || (failure.code === 'transform_timeout' && wasHurried))
    return;
  const made = { body: Buffer.from(failure.code), contentType: FAILURE_TYPE, notes: { ...notes, failure } };
  await keep(made, making, found?.notes?.failure ? found.etag : null).catch(() => undefined);
}

/** Asked once the source is read: whoever stores older bytes after that finds the change by itself. */
async function predecessorOf({ order, exchange, bill }: Making): Promise<Variant | undefined> {
  const { settings, variants } = exchange.services;
  if (!('key' in order.job.source) || settings.disable_cache) return undefined;
  bill.add({ storeReads: 1 });
  return inTime('storing', exchange, () => variants.head(keyOf(order.job, exchange))).catch(() => undefined);
}

/** An eviction no longer finds a variant that has been overwritten, though CloudFront holds it. So this speaks for it. */
async function replace(old: Variant | undefined, made: Made, making: Making): Promise<Result> {
  const result = await keep(made, making);
  if (old && !old.notes?.failure && old.etag !== result.etag && old.notes?.version !== made.notes.version) {
    const readAt = old.notes?.readAt ?? UNRECORDED;
    await tellBackground({ kind: 'discard', key: result.key, readAt }, making.exchange);
  }
  return result;
}

/** Admits, loads, transforms and stores. `found` stands at the key, and will not do. */
export async function make(order: Order, exchange: Exchange, bill: Bill, found?: Result): Promise<Result> {
  await bill.admit();
  const making = startMaking(order, exchange, bill);
  const allowedMs = timeLeft('making', exchange);
  const [made, old] = await load(making)
    .then((inputs) => Promise.all([produce(making, inputs, found), predecessorOf(making)]))
    .catch(async (error: unknown) => {
      await remember(error, making, allowedMs, found);
      throw error;
    });
  const needsStore = order.wantsLocation || made.body.length > MAX_REPLY_BYTES;
  if (exchange.services.settings.disable_cache && !needsStore) return unstored(made, making);
  return replace(old, made, making).catch((error: unknown) => {
    // The work is done, so the viewer may as well have the picture.
    if (error instanceof Refused && !needsStore) return unstored(made, making);
    throw error;
  });
}
