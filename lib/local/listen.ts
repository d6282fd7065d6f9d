import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { answerNode, type Serve } from './adapters.ts';

export interface Listener {
  url: string;
  /** Lets running requests finish, for a short while. */
  close(): Promise<void>;
}

export const GRACE_MS = 3000;

export async function listen(serve: Serve, host: string, port: number): Promise<Listener> {
  const server = createServer({ maxHeaderSize: 32_768 }, (request, response) => answerNode(serve, request, response));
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
