import { leadingSecret } from '../config/settings.ts';
import { orderReader } from '../dialects/read-order.ts';
import { CACHE_HEADER } from '../edge/policies.ts';
import { FstopError, quote } from '../errors.ts';
import { splitOnce } from '../job/escaping.ts';
import { serveOrder } from '../serving/serve.ts';
import type { Trace } from '../telemetry/trace.ts';
import { deliver } from './deliver.ts';
import { errorReply, quotaHeaders, refusalReply } from './error-replies.ts';
import { jsonReply, type Reply, type Request } from './messages.ts';
import type { AppServices } from './services.ts';

/** Answers every request, and never throws. */
export function createApp(services: AppServices): (request: Request, trace: Trace) => Promise<Reply> {
  const { settings } = services;
  const readOrder = orderReader(services);

  async function route(request: Request, trace: Trace): Promise<Reply> {
    const { method } = request;
    const [path] = splitOnce(request.url, '?');
    const takesPost = settings.allow_post && /^\/upload(\/[^/]*)?\/?$/.test(path);
    const methods = ['GET', 'HEAD', 'OPTIONS', ...(takesPost ? ['POST'] : [])];
    const allow = methods.join(', ');
    if (method === 'OPTIONS') return { status: 204, headers: { allow, 'cache-control': 'no-store' } };
    if (!methods.includes(method)) {
      const reply = errorReply(
        new FstopError('method_not_allowed', `This URL takes ${allow}, not ${quote(method)}.`),
        trace,
      );
      return { ...reply, headers: { ...reply.headers, allow, 'cache-control': 'no-store' } };
    }
    if (path === '/health') return jsonReply(200, { status: 'ok' }, { 'cache-control': 'no-store' });
    const secrets = await services.secrets();
    if (settings.demo_page_enabled && path === '/') {
      const { servePlayground } = await import('../playground/serve.ts');
      return servePlayground(request, services, Boolean(leadingSecret(secrets)));
    }
    const order = await readOrder(request, secrets);
    trace.ignored = order.ignored?.length ? order.ignored : undefined;
    const exchange = { request, secrets, services, trace };
    const served = await serveOrder(order, exchange);
    if ('refusal' in served) return refusalReply(served.refusal, services.now(), trace);
    return deliver(order, served.result, exchange, { [CACHE_HEADER]: served.outcome, ...quotaHeaders(served.quota) });
  }

  return (request, trace) => route(request, trace).catch((error: unknown) => errorReply(error, trace));
}
