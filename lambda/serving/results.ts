import type { StoredSource } from '../sources/loader.ts';
import { millisecondsSince } from '../telemetry/trace.ts';
import { etagOf, type Variant } from '../variants/store.ts';
import { gatherInputs } from '../worker/inputs.ts';
import { renderLimits } from '../worker/renderer.ts';
import { type Exchange, keyOf, sourceHeaders } from './exchange.ts';
import { cacheControl, lifetimeOf } from './lifetime.ts';
import type { Order } from './order.ts';

/** A variant, found or made. It has a body only where the reply is to carry it. */
export interface Result extends Variant {
  key: string;
  isStored: boolean;
  isFallback?: boolean;
}

/** Base64 and headers must fit in Lambda's 6 MiB. */
export const MAX_REPLY_BYTES = 4_500_000;

/** Left after a transformation for storing and answering, before Lambda's own timeout. */
const RESERVE_MS = 3000;

const maxBodyBytes = (order: Order): number => (order.wantsLocation ? 0 : MAX_REPLY_BYTES);

/** A failed read counts as a miss, and so is limited like one. */
export async function lookUp(order: Order, exchange: Exchange): Promise<Result | undefined> {
  const { services, trace } = exchange;
  if (order.refresh || services.settings.disable_cache) return undefined;
  const key = keyOf(order.job, exchange);
  try {
    const variant = await services.variants.get(key, maxBodyBytes(order));
    return variant && { ...variant, key, isStored: true };
  } catch (cause) {
    trace.faults.push({ part: 'storeRead', cause });
    return undefined;
  }
}

async function load(source: StoredSource, order: Order, exchange: Exchange): Promise<Uint8Array> {
  const { services, trace } = exchange;
  const start = performance.now();
  try {
    const loaded = await services.loadSource(source, { headers: sourceHeaders(exchange), refresh: order.refresh });
    trace.bytesIn = (trace.bytesIn ?? 0) + loaded.downloadedBytes;
    return loaded.body;
  } finally {
    trace.sourceMs = Math.max(trace.sourceMs ?? 0, millisecondsSince(start));
  }
}

/** Loads, transforms and stores. A failed write still gives the picture. */
export async function make(order: Order, exchange: Exchange): Promise<Result> {
  const { request, services, trace } = exchange;
  const { settings, renderer, variants } = services;
  const { job, posted } = order;
  renderer.prepare();
  if (posted) trace.bytesIn = posted.length;
  const inputs = await gatherInputs(job, (source) => load(source, order, exchange), posted);

  const start = performance.now();
  const timeoutMs = Math.min(settings.transform_timeout * 1000, request.deadline - start - RESERVE_MS);
  const { body, contentType, format } = await renderer.render(
    { job, ...inputs, limits: renderLimits(settings) },
    timeoutMs,
  );
  trace.transformMs = millisecondsSince(start);
  trace.format = format;

  const key = keyOf(job, exchange);
  const fits = body.length <= maxBodyBytes(order);
  const result = { key, contentType, etag: etagOf(body), body: fits ? body : undefined, isStored: false };
  if (fits && settings.disable_cache) return result;
  try {
    await variants.put(key, body, { contentType, cacheControl: cacheControl(lifetimeOf(settings)) });
    return { ...result, isStored: true };
  } catch (cause) {
    trace.faults.push({ part: 'storeWrite', cause });
    return result;
  }
}
