import { LRUCache } from 'lru-cache';
import { type Attempt, type Counters, CountersThrottled } from './counters.ts';
import { exceeded, type Limit, type Quota, quotaOf, type Window, windowOf } from './windows.ts';

export interface Passage {
  admitted: boolean;
  /** The first limit's when admitted, else the exceeded one's. */
  quota: Quota;
}

/** One list of limits over a set of counters. */
export interface Gate {
  pass(id: string, attempt: Attempt): Promise<Passage>;
  /** Undoes a `pass` that admitted. */
  giveBack(id: string, attempt: Attempt): Promise<void>;
  /** A refusal that is known to hold, found without a write. */
  standingRefusal(id: string, attempt: Attempt): Promise<Passage | undefined>;
}

/**
 * A failed condition is billed as a write, so a refusal is remembered until its reset.
 * Every `recheckSeconds` a read, at a fifth of the price, looks whether an operator has cleared the counters.
 */
export function gate(counters: Counters, limits: [Limit, ...Limit[]], recheckSeconds: number): Gate {
  const refusals = new LRUCache<string, { quota: Quota; checked: number }>({ max: 10_000 });
  const windowsAt = (now: number): Window[] => limits.map((limit) => windowOf(limit, now));

  async function standingRefusal(id: string, { now, signal }: Attempt): Promise<Passage | undefined> {
    const known = refusals.get(id);
    if (!known || now >= known.quota.reset) return undefined;
    if (now - known.checked < recheckSeconds) return { admitted: false, quota: known.quota };
    known.checked = now;
    const quota = await counters.read(id, signal).then(
      (counts) => exceeded(windowsAt(now), counts),
      () => known.quota,
    );
    if (!quota) refusals.delete(id);
    return quota && { admitted: false, quota };
  }

  return {
    standingRefusal,
    async pass(id, attempt) {
      const { now } = attempt;
      const first = windowOf(limits[0], now);
      const briefly = { admitted: false, quota: { ...quotaOf(first, {}), remaining: 0, reset: Math.floor(now) + 1 } };
      try {
        const { taken, counts } = await counters.take(id, windowsAt(now), attempt);
        if (taken) return { admitted: true, quota: quotaOf(first, counts) };
        const quota = exceeded(windowsAt(now), counts);
        if (!quota) return briefly;
        refusals.set(id, { quota, checked: now });
        return { admitted: false, quota };
      } catch (error) {
        if (!(error instanceof CountersThrottled)) throw error;
        attempt.onThrottle?.(error);
        // Else a flood on one's own item would be a way past the limit.
        return briefly;
      }
    },
    async giveBack(id, attempt) {
      await counters.giveBack(id, windowsAt(attempt.now), attempt);
      refusals.delete(id);
    },
  };
}
