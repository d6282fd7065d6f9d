import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { jsonReply, type Reply } from '../../lambda/http/messages.ts';
import type { ViewerRequest } from './distribution.ts';
import { MAX_PAYLOAD_BYTES, payloadTooLarge } from './function-origin.ts';

export interface Listener {
  url: string;
  /** Lets running requests finish, for a short while. */
  close(): Promise<void>;
}

const GRACE_MS = 3000;

/** Undefined past the limit. The rest is still read, so that the sender gets to hear the refusal. */
async function bodyOf(request: IncomingMessage): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes <= MAX_PAYLOAD_BYTES) chunks.push(chunk);
  }
  return bytes <= MAX_PAYLOAD_BYTES ? Buffer.concat(chunks) : undefined;
}

function viewerOf(
  { method = 'GET', url = '/', headersDistinct, socket }: IncomingMessage,
  body: Buffer,
): ViewerRequest {
  const { 'x-real-ip': realIp = [], 'x-forwarded-for': chain = [], ...others } = headersDistinct;
  // CloudFront hides X-Real-IP. At the chain's far end it counts only where the chain names nobody.
  const all = { ...others, 'x-forwarded-for': [...realIp, ...chain] };
  return {
    method,
    // Some clients send UTF-8 unescaped.
    url: url.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`),
    headers: Object.entries(all).flatMap(([name, values]) => values.map((value): [string, string] => [name, value])),
    ip: socket.remoteAddress ?? '',
    port: socket.remotePort ?? 0,
    body,
  };
}

function send({ status, headers, body = '' }: Reply, response: ServerResponse): void {
  const length = status === 304 || status === 204 ? {} : { 'content-length': Buffer.byteLength(body) };
  response.writeHead(status, { ...length, ...headers }).end(body);
}

export async function listen(
  serve: (viewer: ViewerRequest) => Promise<Reply>,
  host: string,
  port: number,
): Promise<Listener> {
  const server = createServer({ maxHeaderSize: 32_768 }, async (request, response) => {
    try {
      const body = await bodyOf(request);
      send(body ? await serve(viewerOf(request, body)) : payloadTooLarge(), response);
    } catch (error) {
      if (request.errored) return;
      console.error(error);
      const message = 'The local server failed. Its output has the cause.';
      send(jsonReply(502, { code: 'internal_error', message }, { 'cache-control': 'no-store' }), response);
    }
  });
  await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
    const reason = error.code === 'EADDRINUSE' ? 'the port is in use. Choose another with --port' : error.code;
    throw new Error(`Cannot listen on ${host}:${port}: ${reason}.`, { cause: error });
  });
  const shownHost = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
  return {
    url: `http://${shownHost}:${(server.address() as AddressInfo).port}`,
    async close() {
      const sweep = setInterval(() => server.closeIdleConnections(), 20);
      const force = setTimeout(() => server.closeAllConnections(), GRACE_MS);
      await new Promise((closed) => server.close(closed));
      clearInterval(sweep);
      clearTimeout(force);
    },
  };
}
