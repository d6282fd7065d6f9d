import { leadingSecret } from '../config/settings.ts';
import { FstopError, quote } from '../errors.ts';
import { splitOnce } from '../job/escaping.ts';
import type { Trace } from '../telemetry/trace.ts';
import { errorReply } from './error-replies.ts';
import { jsonReply, type Reply, type Request } from './messages.ts';
import { orderReader } from './order.ts';
import { serveOrder } from './serve.ts';
import type { Services } from './services.ts';

/** Answers every request, and never throws. */
export function createApp(services: Services): (request: Request, trace: Trace) => Promise<Reply> {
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
    return serveOrder(await readOrder(request, secrets), { request, secrets, services, trace });
  }

  return (request, trace) => route(request, trace).catch((error: unknown) => errorReply(error, trace));
}
