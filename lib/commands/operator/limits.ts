import { type Address, addressRanges, clientName, parseAddress } from '../../../lambda/address.ts';
import type { Settings } from '../../../lambda/config/settings.ts';
import { quote } from '../../../lambda/errors.ts';
import { counterId, EVERYONE } from '../../../lambda/limits/counters.ts';
import { type Counts, distinct, endOf, type Limit, lengthText, windowOf } from '../../../lambda/limits/windows.ts';
import { type CounterOptions, openCounters } from './counters.ts';
import { failedTo } from './place.ts';
import { durationText, type Report } from './report.ts';

interface Usage {
  seconds: number;
  used: number;
  /** Null where the settings do not say. */
  limit: number | null;
  remaining: number | null;
  /** Epoch seconds. */
  reset: number;
}

const GLOBAL = 'global';

/** Undefined stands for all clients together. */
function readClient(text: string): Address | undefined {
  if (text === GLOBAL) return undefined;
  // The logs name an IPv6 client by its network.
  const address = parseAddress(text.includes(':') ? text.replace(/\/64$/, '') : text);
  if (address) return address;
  throw new Error(`${quote(text)} is not an IP address, or '${GLOBAL}' for the ceiling on all clients.`);
}

function limitsOf(address: Address | undefined, settings?: Settings): { limits: Limit[]; note?: string } {
  if (!settings) return { limits: [], note: 'Pass the settings with --config to see the limits too.' };
  if (!address) {
    const limits = settings.rate_limit_global_limits;
    return { limits, note: limits.length ? undefined : 'rate_limit_global_limits is not set.' };
  }
  if (!settings.rate_limit_enabled) return { limits: [], note: 'rate_limit_enabled is false.' };
  if (addressRanges(settings.rate_limit_exempt)(address)) return { limits: [], note: 'It is in rate_limit_exempt.' };
  return { limits: settings.rate_limit_limits };
}

/** The present window of every limit, and of every other counter that is still running. */
function usageOf(counts: Counts, limits: Limit[], now: number): Usage[] {
  const windows = distinct(limits.map((limit) => windowOf(limit, now)));
  const running = Object.keys(counts).filter((name) => (endOf(name) ?? 0) > now);
  return [...new Set([...windows.map(({ name }) => name), ...running])]
    .map((name) => {
      const [used, limit = null] = [counts[name] ?? 0, windows.find((window) => window.name === name)?.requests];
      const remaining = limit === null ? null : Math.max(0, limit - used);
      return { seconds: Number.parseInt(name.slice(1), 10), used, limit, remaining, reset: endOf(name) ?? 0 };
    })
    .sort((a, b) => a.seconds - b.seconds);
}

function table(usage: Usage[], now: number): string[] {
  if (!usage.length) return ['Nothing is counted at present.'];
  const rows = usage.map(({ seconds, used, limit, remaining, reset }) =>
    [lengthText(seconds), used, limit ?? '-', remaining ?? '-', `in ${durationText(reset - now)}`].map(String),
  );
  return [['Window', 'Used', 'Limit', 'Left', 'Resets'], ...rows].map(
    ([window = '', ...cells]) =>
      `  ${window.padEnd(12)}${cells.map((cell, at) => (at < 3 ? cell.padStart(9) : `   ${cell}`)).join('')}`,
  );
}

async function report(ip: string, options: CounterOptions, isReset: boolean): Promise<Report> {
  const address = readClient(ip);
  const { counters, instanceId, settings, assumedFrom, close } = await openCounters(options);
  const id = counterId(instanceId, address ? clientName(address) : EVERYONE);
  let counts: Counts;
  try {
    counts = await counters.read(id).catch(failedTo('read the counters'));
    if (isReset) await counters.clear(id).catch(failedTo('reset the counters'));
  } finally {
    await close?.();
  }

  const now = Date.now() / 1000;
  const client = address ? clientName(address) : GLOBAL;
  const { limits, note } = limitsOf(address, settings);
  const windows = usageOf(counts, limits, now);
  const who = `${address ? client : 'all clients together'} on ${quote(instanceId)}`;
  const lines = isReset
    ? [`Reset ${who}.${options.stack ? ' Refusals end within 5 seconds.' : ''} Until now:`]
    : [`New images of ${who}:`];
  lines.push(...table(windows, now));
  if (note) lines.push(note);
  if (assumedFrom) lines.push(`The limits are those in ${assumedFrom}, which may differ from the deployed ones.`);
  return { ok: true, data: { client, instanceId, windows, cleared: isReset }, lines };
}

export const showLimits = (ip: string, options: CounterOptions): Promise<Report> => report(ip, options, false);
export const resetLimits = (ip: string, options: CounterOptions): Promise<Report> => report(ip, options, true);
