import { FstopError } from '../errors.ts';
import { parseSource, sourceLabel } from '../job/source.ts';
import { depositFor } from '../limits/cost.ts';
import type { Quota } from '../limits/windows.ts';
import { Bill, Refused } from './bill.ts';
import { type Exchange, keyOf } from './exchange.ts';
import { standingError } from './failures.ts';
import { createFlights, type Flight } from './flights.ts';
import { createFollowUp } from './follow-up.ts';
import { lookUp, type Result } from './look-up.ts';
import { make } from './make.ts';
import type { Order } from './order.ts';
import { publish } from './publish.ts';

export interface Served {
  result: Result;
  /** Where the reply names the result instead of carrying it. */
  publicKey?: string;
  outcome: 'hit' | 'miss';
  quota?: Quota;
}

type Making = { result: Result } | { error: unknown; client?: string };

function concealed(error: unknown): unknown {
  if (!(error instanceof FstopError)) return error;
  return new FstopError(error.code, "This encrypted URL's picture could not be made.", { cause: error });
}

/** The way of an order: look it up, and only on a miss ask the limiter, and only then do any work. Throws `Refused`. */
export function orderServer(): (order: Order, exchange: Exchange) => Promise<Served> {
  const flights = createFlights<Making>();
  const followUp = createFollowUp();

  /** Undefined where the request that went first got something that is no answer to this one. */
  async function makeOnce(
    flight: Flight<Making>,
    makeIt: () => Promise<Result>,
    { trace }: Exchange,
  ): Promise<Result | undefined> {
    const isFirst = !flight.shared;
    flight.shared ??= makeIt()
      .then(
        (result) => ({ result }),
        (error: unknown) => ({ error, client: trace.client }),
      )
      .finally(flight.close);
    const made = await flight.shared;
    if ('result' in made) return isFirst || !made.result.isOvertaken ? made.result : undefined;
    if (made.error instanceof Refused && made.client !== trace.client) return undefined;
    if (!isFirst) trace.isRepeat = true;
    throw made.error;
  }

  async function findOrMake(order: Order, exchange: Exchange, bill: Bill): Promise<Result> {
    const { services, trace } = exchange;
    if (order.refresh) return make(order, exchange, bill);
    // Without a cache, only what is made for its URL is stored.
    const isApart = Boolean(services.settings.disable_cache && order.wantsLocation);
    const key = keyOf(order.job, exchange);
    const result = await flights(`${key} ${order.wantsFinal} ${isApart}`, async (flight) => {
      const found = await lookUp(key, order, exchange, bill);
      const error = found && standingError(found, services);
      if (error) {
        trace.isRepeat = true;
        throw error;
      }
      const willDo = found && !found.notes?.failure && !(order.wantsFinal && found.notes?.isDraft);
      if (!willDo) return makeOnce(flight, () => make(order, exchange, bill, found), exchange);
      await followUp(order, found, exchange);
      return found;
    });
    return result ?? findOrMake(order, exchange, bill);
  }

  /** The fallback is stored as its own variant, never as the missing source's. */
  async function fallBack(error: unknown, order: Order, exchange: Exchange, bill: Bill): Promise<Result> {
    const { fallback_image: fallback } = exchange.services.settings;
    const isMissing = error instanceof FstopError && error.code === 'no_such_source';
    if (!isMissing || !fallback || order.posted || order.job.output.format === 'info') throw error;
    const standIn = { ...order, refresh: false, job: { ...order.job, source: parseSource(fallback) } };
    const result = await findOrMake(standIn, exchange, bill).catch(() => undefined);
    if (!result) throw error;
    return { ...result, isFallback: true };
  }

  return async (order, exchange) => {
    const { services, trace } = exchange;
    trace.source = sourceLabel(order.job.source);
    const bill = new Bill(exchange, () => ({ deposit: depositFor(order.job, services.tariff) }));
    try {
      const result = await findOrMake(order, exchange, bill).catch((error: unknown) =>
        fallBack(error, order, exchange, bill),
      );
      const publicKey = order.wantsLocation || !result.body ? await publish(order, result, exchange, bill) : undefined;
      trace.outcome = bill.isAdmitted ? 'miss' : 'hit';
      return { result, publicKey, outcome: trace.outcome, quota: bill.quota };
    } catch (error) {
      throw order.isConcealed ? concealed(error) : error;
    } finally {
      await bill.settle();
    }
  };
}
