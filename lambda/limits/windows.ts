export interface Limit {
  seconds: number;
  requests: number;
}

/** A limit's present period. Periods are aligned to the epoch. */
export interface Window extends Limit {
  /** Of the counter: the window's length and index. A new period has a new name, so roll-over needs no read. */
  name: string;
  /** Epoch seconds. */
  reset: number;
}

/** Requests counted, by window name. */
export type Counts = Record<string, number>;

export interface Quota {
  limit: number;
  remaining: number;
  reset: number;
  /** The window's length. */
  seconds: number;
}

/** `now` is in epoch seconds. */
export function windowOf(limit: Limit, now: number): Window {
  const index = Math.floor(now / limit.seconds);
  return { ...limit, name: `w${limit.seconds}_${index}`, reset: (index + 1) * limit.seconds };
}

/** Limits of one length share a counter, which the strictest bounds. */
export function distinct(windows: Window[]): Window[] {
  const loosestFirst = windows.toSorted((a, b) => b.requests - a.requests);
  return [...new Map(loosestFirst.map((window) => [window.name, window])).values()];
}

/** When the window with this name ends; undefined for any other name. */
export function endOf(name: string): number | undefined {
  const [, seconds, index] = /^w(\d+)_(\d+)$/.exec(name) ?? [];
  return index === undefined ? undefined : (Number(index) + 1) * Number(seconds);
}

export function quotaOf({ name, requests, reset, seconds }: Window, counts: Counts): Quota {
  return { limit: requests, remaining: Math.max(0, requests - (counts[name] ?? 0)), reset, seconds };
}

/** Of the windows that are used up, the one that resets last. */
export function exceeded(windows: Window[], counts: Counts): Quota | undefined {
  const full = windows.map((window) => quotaOf(window, counts)).filter(({ remaining }) => remaining === 0);
  return full.toSorted((a, b) => b.reset - a.reset || b.seconds - a.seconds)[0];
}

const UNITS = { month: 2_592_000, day: 86_400, hour: 3600, minute: 60, second: 1 };

/** Such as `minute` or `15 minutes`. */
export function lengthText(seconds: number): string {
  const [unit, length] = Object.entries(UNITS).find(([, each]) => seconds % each === 0) ?? ['second', 1];
  return seconds === length ? unit : `${seconds / length} ${unit}s`;
}
