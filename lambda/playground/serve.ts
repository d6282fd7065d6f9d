import { FstopError } from '../errors.ts';
import type { Reply, Request } from '../http/messages.ts';
import type { Services } from '../http/services.ts';

export async function servePlayground(request: Request, _services: Services): Promise<Reply> {
  throw new FstopError('no_such_route', `There is no route ${request.url}.`);
}
