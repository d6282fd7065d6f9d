import { type Address, addressRanges, clientName } from '../address.ts';
import type { Settings } from '../config/settings.ts';
import { FstopError } from '../errors.ts';
import type { Trace } from '../telemetry/trace.ts';
import { type Attempt, type Counters, counterId, EVERYONE } from './counters.ts';
import { type Gate, gate } from './gate.ts';
import { memoryCounters } from './memory-counters.ts';
import type { Limit, Quota } from './windows.ts';

export type Verdict =
  /** Without a quota where no limit of the client's own applies. */
  { admitted: true; quota?: Quota } | { admitted: false; quota: Quota; scope: 'client' | 'global' };

/** Decides on one new transformation, and counts it if it is admitted. */
export type Limiter = (client: Address | undefined, trace: Trace) => Promise<Verdict>;

export interface LimiterOptions {
  settings: Settings;
  instanceId: string;
  counters: Counters;
  /** Epoch milliseconds. */
  now?: () => number;
  /** For all of one decision's calls together. */
  timeoutMs?: number;
  recheckSeconds?: number;
}

interface Gates {
  client?: Gate;
  global?: Gate;
}

/** Requests whose address is missing share one quota. */
const UNKNOWN_CLIENT = 'unknown';

export function createLimiter(options: LimiterOptions): Limiter {
  const { settings, instanceId, now = Date.now, timeoutMs = 800, recheckSeconds = 5 } = options;
  const isExempt = addressRanges(settings.rate_limit_exempt);
  const globalId = counterId(instanceId, EVERYONE);

  function gatesOver(counters: Counters): Gates {
    const gateOf = ([first, ...rest]: Limit[]): Gate | undefined =>
      first && gate(counters, [first, ...rest], recheckSeconds);
    return {
      client: settings.rate_limit_enabled ? gateOf(settings.rate_limit_limits) : undefined,
      global: gateOf(settings.rate_limit_global_limits),
    };
  }
  const [shared, inMemory] = [gatesOver(options.counters), gatesOver(memoryCounters())];

  /** The client goes first, so that its refusals never use up the ceiling. What the ceiling refuses is given back. */
  async function decide(gates: Gates, client: Address | undefined, attempt: Attempt): Promise<Verdict> {
    const own = client && isExempt(client) ? undefined : gates.client;
    const id = counterId(instanceId, client ? clientName(client) : UNKNOWN_CLIENT);

    const knownOwn = await own?.standingRefusal(id, attempt);
    const knownGlobal = await gates.global?.standingRefusal(globalId, attempt);
    if (knownGlobal && knownGlobal.quota.reset > (knownOwn?.quota.reset ?? 0)) {
      return { admitted: false, quota: knownGlobal.quota, scope: 'global' };
    }
    const passage = knownOwn ?? (await own?.pass(id, attempt));
    if (passage && !passage.admitted) return { admitted: false, quota: passage.quota, scope: 'client' };

    const ceiling = await gates.global?.pass(globalId, attempt);
    if (!ceiling || ceiling.admitted) return { admitted: true, quota: passage?.quota };
    // The refusal stands even if this fails.
    await own?.giveBack(id, attempt).catch(() => undefined);
    return { admitted: false, quota: ceiling.quota, scope: 'global' };
  }

  return async (client, trace) => {
    const seconds = now() / 1000;
    const onWrite = (): void => {
      trace.counterWrites = (trace.counterWrites ?? 0) + 1;
    };
    const noteFault = (cause: unknown): void => {
      trace.faults.push({ part: 'limiter', cause });
    };
    try {
      const signal = AbortSignal.timeout(timeoutMs);
      return await decide(shared, client, { now: seconds, signal, onWrite, onThrottle: noteFault });
    } catch (cause) {
      noteFault(cause);
      if (settings.rate_limit_on_error === 'allow') return decide(inMemory, client, { now: seconds });
      throw new FstopError('limiter_unavailable', 'New images cannot be made now: the rate limiter is out of reach.');
    }
  };
}
