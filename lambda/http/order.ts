import { leadingSecret, type Secrets } from '../config/settings.ts';
import { FstopError, quote } from '../errors.ts';
import { checkJob } from '../job/check.ts';
import type { Job } from '../job/job.ts';
import { settleOutput } from '../job/output.ts';
import { type Delivery, parseTarget, type Target } from '../job/target.ts';
import { checkSource } from '../sources/policy.ts';
import type { Request } from './messages.ts';
import { dragonflyRoute } from './routes/dragonfly.ts';
import { extensionRoute } from './routes/extension.ts';
import { flyimgRoute } from './routes/flyimg.ts';
import { infoRoute } from './routes/info.ts';
import type { Services } from './services.ts';
import { badSignature } from './signatures.ts';

/** What a request asks for, once it is known to be allowed. */
export interface Order {
  job: Job;
  delivery: Delivery;
  /** Answer with the variant's URL, not its bytes. */
  wantsLocation?: boolean;
  refresh?: boolean;
  posted?: Uint8Array;
  /** From an encrypted URL, whose source the viewer must not learn. */
  isConcealed?: boolean;
}

/** Gives undefined for a URL that is not its own. */
export type Route = (target: Target, request: Request, secrets: Secrets) => Promise<Order | undefined>;

/** Everything that can refuse a request for free happens here. */
export function orderReader(services: Services): (request: Request, secrets: Secrets) => Promise<Order> {
  const { settings } = services;
  const routes = [flyimgRoute, infoRoute, extensionRoute, dragonflyRoute].map((route) => route(services));

  function checked(order: Order, request: Request): Order {
    const { job } = order;
    try {
      checkSource(job.source, settings);
      checkJob(job, settings);
    } catch (error) {
      throw order.isConcealed ? badSignature() : error;
    }
    return { ...order, job: { ...job, output: settleOutput(job.output, request.accepts) } };
  }

  return async (request, secrets) => {
    const target = parseTarget(request.url);
    for (const route of routes) {
      const order = await route(target, request, secrets);
      if (order) return checked(order, request);
    }
    const hint = leadingSecret(secrets) ? '' : ' An image URL looks like /upload/w_400/photo.jpg.';
    throw new FstopError('no_such_route', `There is no route ${quote(target.path)}.${hint}`);
  };
}
