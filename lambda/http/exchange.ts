import { leadingSecret, type Secrets } from '../config/settings.ts';
import { takesPart } from '../extension/registry.ts';
import type { Job } from '../job/job.ts';
import { variantKey } from '../job/key.ts';
import { fixedSourceHeaders } from '../sources/headers.ts';
import type { Trace } from '../telemetry/trace.ts';
import type { Request } from './messages.ts';
import type { Services } from './services.ts';

/** One request and all that serving it needs. */
export interface Exchange {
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
    secret: leadingSecret(exchange.secrets),
  });
}
