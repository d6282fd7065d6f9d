import { FstopError } from '../errors.ts';
import { parseSource, sourceLabel } from '../job/source.ts';
import type { Verdict } from '../limits/limiter.ts';
import type { Quota } from '../limits/windows.ts';
import type { Exchange } from './exchange.ts';
import type { Order } from './order.ts';
import { lookUp, make, type Result } from './results.ts';

export type Served =
  { result: Result; outcome: 'hit' | 'miss'; quota?: Quota } | { refusal: Verdict & { admitted: false } };

/** The fallback is stored as its own variant, never as the missing source's. */
async function makeOrFallBack(order: Order, exchange: Exchange): Promise<Result> {
  const { fallback_image: fallback } = exchange.services.settings;
  try {
    return await make(order, exchange);
  } catch (error) {
    const isMissing = error instanceof FstopError && error.code === 'no_such_source';
    if (!isMissing || !fallback || order.posted || order.job.output.format === 'info') throw error;
    const standIn = { ...order, refresh: false, job: { ...order.job, source: parseSource(fallback) } };
    const result = (await lookUp(standIn, exchange)) ?? (await make(standIn, exchange).catch(() => undefined));
    if (!result) throw error;
    return { ...result, isFallback: true };
  }
}

function concealed(error: unknown): unknown {
  if (!(error instanceof FstopError)) return error;
  return new FstopError(error.code, "This encrypted URL's picture could not be made.", { cause: error });
}

/** The way of a request: look it up, and only on a miss ask the limiter, and only then do any work. */
export async function serveOrder(order: Order, exchange: Exchange): Promise<Served> {
  const { request, services, trace } = exchange;
  trace.source = sourceLabel(order.job.source);

  const stored = await lookUp(order, exchange);
  if (stored) {
    trace.outcome = 'hit';
    return { result: stored, outcome: 'hit' };
  }

  const verdict = await services.limiter(request.client, trace);
  if (!verdict.admitted) return { refusal: verdict };

  trace.outcome = 'miss';
  const made = await makeOrFallBack(order, exchange).catch((error: unknown) => {
    throw order.isConcealed ? concealed(error) : error;
  });
  return { result: made, outcome: 'miss', quota: verdict.quota };
}
