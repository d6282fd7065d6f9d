import { messageOf } from '../../../lambda/errors.ts';
import { printable } from '../../local/log.ts';

/** What a command found or did, for programs and for people. */
export interface Report {
  /** False makes the exit code 1. */
  ok: boolean;
  data: object;
  lines: string[];
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

/** Such as `45 s`, `12 min` or `3 h 20 min`. */
export function durationText(seconds: number): string {
  if (seconds < 120) return `${Math.ceil(seconds)} s`;
  const minutes = Math.ceil(seconds / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** With `json`, the standard output is one JSON value whatever happens. */
export async function printReport({ json }: { json?: boolean }, work: () => Promise<Report>): Promise<void> {
  const { ok, data, lines } = await work().catch((error: unknown): Report => {
    if (!json) throw error;
    return { ok: false, data: { error: messageOf(error) }, lines: [] };
  });
  console.log(json ? JSON.stringify({ ok, ...data }, null, 2) : lines.map(printable).join('\n'));
  if (!ok) process.exitCode = 1;
}
