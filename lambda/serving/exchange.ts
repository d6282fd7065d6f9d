import type { Address } from '../address.ts';
import { DEFAULT_QUALITY_TARGET } from '../config/defaults.ts';
import { leadingSecret, type Secrets } from '../config/settings.ts';
import { takesPart } from '../extension/registry.ts';
import type { Job } from '../job/job.ts';
import { variantKey } from '../job/key.ts';
import { fixedSourceHeaders } from '../sources/headers.ts';
import type { Trace } from '../telemetry/trace.ts';
import { inTime } from './deadline.ts';
import type { Message } from './messages.ts';
import type { Services } from './services.ts';

/** Who asks, and until when. */
export interface Caller {
  client?: Address;
  /** The viewer's values of `forward_request_headers`. */
  forwarded: Record<string, string>;
  /** When the work began, and when the reply is due at the latest, on `performance.now()`'s clock. */
  start: number;
  deadline: number;
}

/** One request and all that serving it needs. */
export interface Exchange<Request extends Caller = Caller> {
  request: Request;
  secrets: Secrets;
  services: Services;
  trace: Trace;
}

export function sourceHeaders({ request, secrets, services }: Exchange): Record<string, string> {
  return { ...fixedSourceHeaders(services.settings, secrets), ...request.forwarded };
}

export function keyOf(job: Job, exchange: Exchange): string {
  const { settings, originalsId, registry, extensionHash } = exchange.services;
  return variantKey(job, {
    originals: originalsId,
    maxOutputSide: settings.max_output_side,
    sourceHeaders: sourceHeaders(exchange),
    extension: takesPart(registry.vocabulary, job) ? extensionHash : undefined,
    qualityTarget: settings.quality_target === DEFAULT_QUALITY_TARGET ? undefined : settings.quality_target,
    secret: leadingSecret(exchange.secrets),
  });
}

/** A viewer is served whether or not the background hears of it. */
export async function tellBackground(message: Message, exchange: Exchange): Promise<void> {
  const { services, trace } = exchange;
  await inTime('telling', exchange, () => services.queue.send(message)).catch((cause: unknown) =>
    trace.faults.push({ part: 'background', cause }),
  );
}
