import { request } from 'node:http';
import { startOrigin } from './http.ts';

/**
 * Stands between an SDK and a loopback server. `proxy.fault(incoming)` decides each request's fate: nothing passes it
 * on, `{ status, body }` answers in the server's place, and 'drop', 'hang', 'lose reply' and 'cut reply' break it.
 * A promise holds it back.
 */
export async function startFaultProxy(target) {
  const proxy = { fault: () => undefined };
  const origin = await startOrigin(async (incoming, reply) => {
    const fault = await proxy.fault(incoming);
    if (fault === 'hang') return;
    if (fault === 'drop') return reply.destroy();
    if (fault?.status)
      return incoming.resume().on('end', () => Object.assign(reply, { statusCode: fault.status }).end(fault.body));
    const { method, headers } = incoming;
    const onward = request(target + incoming.url, { method, headers, agent: false }, (answer) => {
      if (fault === 'lose reply') return reply.destroy();
      reply.writeHead(answer.statusCode, answer.headers);
      if (fault === 'cut reply')
        answer.once('data', (chunk) => reply.write(chunk.subarray(0, 20), () => reply.destroy()));
      else answer.pipe(reply);
    });
    incoming.pipe(onward.on('error', () => reply.destroy()));
  });
  return Object.assign(proxy, origin);
}
