import type { Counts, Window } from './windows.ts';

/** One admission's use of the counters. */
export interface Attempt {
  /** Epoch seconds. */
  now: number;
  signal?: AbortSignal;
  /** Called for each billed write. */
  onWrite?: () => void;
  /** Called where throttling, and not a limit, is what refuses. */
  onThrottle?: (cause: unknown) => void;
}

export interface Counters {
  /** Counts one request in every window if all have room, else in none. Gives the counts afterwards. */
  take(id: string, windows: Window[], attempt: Attempt): Promise<{ taken: boolean; counts: Counts }>;
  giveBack(id: string, windows: Window[], attempt: Attempt): Promise<void>;
  read(id: string, signal?: AbortSignal): Promise<Counts>;
  clear(id: string): Promise<void>;
}

/** The counters refuse to work this fast. */
export class CountersThrottled extends Error {}

/** Stands for all clients together. No address is spelt like this. */
export const EVERYONE = '*';

export const counterId = (instanceId: string, client: string): string => `${instanceId}#${client}`;

/** The table's partition key, a string, and its TTL attribute. */
export const TABLE_KEY = 'id';
export const TABLE_TTL = 'expires';
