import { LRUCache } from 'lru-cache';
import type { Counters } from './counters.ts';
import { type Counts, exceeded, type Window } from './windows.ts';

/** One container's own counters, for while the table is out of reach. */
export function memoryCounters(): Counters {
  const items = new LRUCache<string, Counts>({ max: 10_000 });

  function add(id: string, windows: Window[], amount: number): Counts {
    const before = items.get(id) ?? {};
    const counts = Object.fromEntries(windows.map(({ name }) => [name, Math.max(0, (before[name] ?? 0) + amount)]));
    items.set(id, counts);
    return counts;
  }

  return {
    async take(id, windows) {
      const taken = !exceeded(windows, items.get(id) ?? {});
      return { taken, counts: add(id, windows, taken ? 1 : 0) };
    },
    async giveBack(id, windows) {
      add(id, windows, -1);
    },
    read: async (id) => items.get(id) ?? {},
    async clear(id) {
      items.delete(id);
    },
  };
}
