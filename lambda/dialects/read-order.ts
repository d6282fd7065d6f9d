import { leadingSecret, type Secrets } from '../config/settings.ts';
import { FstopError, quote } from '../errors.ts';
import { checkJob } from '../job/check.ts';
import { settleOutput } from '../job/output.ts';
import { keepingSvg } from '../job/svg.ts';
import type { Order } from '../serving/order.ts';
import { checkSource } from '../sources/policy.ts';
import { dragonflyRoute } from './dragonfly/route.ts';
import { extensionRoute } from './extension-route.ts';
import { flyimgRoute } from './flyimg/route.ts';
import { guestAdvice, guestRoute } from './guests.ts';
import { infoRoute } from './info-route.ts';
import type { Asking, RouteContext } from './route.ts';
import { parseTarget } from './target.ts';
import { badSignature } from './verify.ts';

/** The first that knows a URL answers it. */
const ROUTES = [flyimgRoute, infoRoute, extensionRoute, dragonflyRoute, guestRoute];

/** Everything that can refuse a request for free happens here. */
export function orderReader(context: RouteContext): (request: Asking, secrets: Secrets) => Promise<Order> {
  const { settings } = context;
  const routes = ROUTES.map((route) => route(context));

  function checked(order: Order, request: Asking): Order {
    const job = settings.enable_svg ? keepingSvg(order.job) : order.job;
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
    const advice = settings.url_dialect ? '' : ` ${guestAdvice(request.url)}`;
    throw new FstopError('no_such_route', `There is no route ${quote(target.path)}.${hint}${advice}`);
  };
}
