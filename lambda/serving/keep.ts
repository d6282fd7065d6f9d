import { etagOf, type Notes, type VariantHeaders, type WriteOptions } from '../variants/store.ts';
import { inTime } from './deadline.ts';
import { keyOf, tellBackground } from './exchange.ts';
import { FAILURE_TYPE } from './failures.ts';
import { isOutdated, lastPurge } from './freshness.ts';
import { cacheControl, lifetimeOf, POSTED_DAYS } from './lifetime.ts';
import { MAX_REPLY_BYTES, type Result } from './look-up.ts';
import type { Making } from './produce.ts';

export interface Made {
  body: Uint8Array;
  contentType: string;
  notes: Notes;
}

export function unstored({ body, contentType, notes }: Made, { order, exchange }: Making): Result {
  const about = { contentType, etag: etagOf(body), bytes: body.length, storedAt: Date.now(), notes };
  const key = keyOf(order.job, exchange);
  return { ...about, key, body: body.length <= MAX_REPLY_BYTES ? body : undefined, isStored: false };
}

/** An eviction or a purge that looked before the variant was stored has missed it, so its maker looks afterwards. */
async function wasOvertaken(result: Result, { order, exchange, bill, notes: { readAt } }: Making): Promise<boolean> {
  const { variants, inspectSource } = exchange.services;
  const { source } = order.job;
  const isInStore = source.type === 'original' || source.type === 's3';
  bill.add({ storeReads: isInStore ? 2 : 1 });
  const [purgedAt, hasChanged] = await Promise.all([
    lastPurge(variants),
    isInStore && inspectSource(source, { known: result.notes }).then((state) => isOutdated(result, state)),
  ]);
  return hasChanged || purgedAt > readAt;
}

async function confirm(result: Result, notes: Notes, making: Making): Promise<Result> {
  const { order, exchange, bill } = making;
  const { source } = order.job;
  const isOvertaken = await inTime('confirming', exchange, () => wasOvertaken(result, making)).catch(
    (cause: unknown) => {
      exchange.trace.faults.push({ part: 'storeRead', cause });
      return undefined;
    },
  );
  // While the store is down altogether, the background could do no better.
  if (isOvertaken === false || (!isOvertaken && !result.isStored)) return result;
  bill.add({ messages: 1, storeReads: 1, storeWrites: 1 });
  // Where it cannot be told now, the background compares it with its source.
  if (isOvertaken) await tellBackground({ kind: 'discard', key: result.key, readAt: notes.readAt }, exchange);
  else if ('key' in source) await tellBackground({ kind: 'evict', source }, exchange);
  return { ...result, isOvertaken };
}

/** Pays for a variant and stores it. Throws `Refused`. A failed write still gives the picture. */
export async function keep(made: Made, making: Making, over?: WriteOptions['over']): Promise<Result> {
  const { order, exchange, bill } = making;
  const { settings, variants, tariff } = exchange.services;
  const { body, contentType, notes } = made;
  const result = unstored(made, making);
  const caching = contentType === FAILURE_TYPE ? 'no-store' : cacheControl(lifetimeOf(settings, notes.isDraft));
  const headers: VariantHeaders = { contentType, cacheControl: caching, notes };
  await bill.addStored(body.length, order.posted ? POSTED_DAYS : tariff.variantDays);
  const write = (signal?: AbortSignal): Promise<boolean> => variants.put(result.key, body, headers, { over, signal });
  const isWritten = await inTime('storing', exchange, write).catch(
    (cause: unknown) => void exchange.trace.faults.push({ part: 'storeWrite', cause }),
  );
  const kept = { ...result, isStored: isWritten ?? false };
  // A write that failed may have been made all the same.
  return order.posted || isWritten === false ? kept : confirm(kept, notes, making);
}
