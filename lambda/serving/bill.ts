import { costOf, NO_USE, type Use } from '../limits/cost.ts';
import type { Admission, Refusal, Work } from '../limits/limiter.ts';
import type { Quota } from '../limits/windows.ts';
import type { Exchange } from './exchange.ts';

/** A limit stands in the way. */
export class Refused extends Error {
  readonly refusal: Refusal;

  constructor(refusal: Refusal) {
    super('A limit is used up.');
    this.refusal = refusal;
  }
}

/** What one request or background task uses. It stays free until something has to be admitted. */
export class Bill {
  readonly #exchange: Exchange;
  readonly #work: () => Work;
  #use = NO_USE;
  #admission?: Admission;

  constructor(exchange: Exchange, work: () => Work) {
    this.#exchange = exchange;
    this.#work = work;
  }

  get isAdmitted(): boolean {
    return this.#admission !== undefined;
  }

  get quota(): Quota | undefined {
    return this.#admission?.quota;
  }

  /** Asks the limiter, once. Throws `Refused`. */
  async admit(): Promise<void> {
    if (this.#admission) return;
    const { request, services, trace } = this.#exchange;
    const work = this.#work();
    const verdict = await services.limiter(request.client, trace, work);
    if (!verdict.admitted) throw new Refused(verdict);
    this.#admission = verdict;
    if (!work.isBackground) trace.outcome = 'miss';
  }

  add(more: Partial<Use>): void {
    this.#use = sum(this.#use, more);
  }

  /** Pays for storing before it is done, so that of many dear results at once only one can pass a limit. */
  async addStored(bytes: number, days: number): Promise<void> {
    await this.admit();
    const use = sum(this.#use, { storeWrites: 1, byteDays: bytes * days });
    const refusal = await this.#admission?.raise(this.#dollarsFor(use));
    if (refusal) throw new Refused(refusal);
    this.#use = use;
    const { trace } = this.#exchange;
    trace.bytesStored = (trace.bytesStored ?? 0) + bytes;
  }

  async settle(): Promise<void> {
    if (!this.#admission) return;
    const dollars = this.#dollarsFor(this.#use);
    this.#exchange.trace.dollars = Number(dollars.toFixed(9));
    await this.#admission.settle(dollars);
  }

  #dollarsFor(use: Use): number {
    const { request, services, trace } = this.#exchange;
    return costOf(
      sum(use, { ms: performance.now() - request.start, counterWrites: trace.counterWrites }),
      services.tariff,
    );
  }
}

function sum(use: Use, more: Partial<Use>): Use {
  const names = Object.keys(use) as (keyof Use)[];
  return Object.assign({ ...use }, ...names.map((name) => ({ [name]: use[name] + (more[name] ?? 0) })));
}
