import type { Secrets } from '../../config/settings.ts';
import { FstopError } from '../../errors.ts';
import { splitOnce, unescapeText } from '../../job/escaping.ts';
import type { Source } from '../../job/job.ts';
import { parseSourceInUrl } from '../../job/source.ts';
import type { Order } from '../../serving/order.ts';
import { postedPicture } from '../../serving/posted.ts';
import type { Route, RouteContext } from '../route.ts';
import { pathSubject } from '../signature.ts';
import { badSignature, checkSignature } from '../verify.ts';
import { parseOptions } from './parse.ts';
import { optionsToJob } from './to-job.ts';
import { decryptToken } from './token.ts';

/** `/upload/<options>/<source>`, `/path/…`, their encrypted forms, and `POST /upload/<options>`. */
export function flyimgRoute({ settings, registry, now }: RouteContext): Route {
  function orderFor(rawOptions: string, source: Source): Pick<Order, 'job' | 'refresh'> {
    const options = parseOptions(unescapeText(rawOptions), settings);
    return { job: optionsToJob(options, source, registry.vocabulary), refresh: options.refresh };
  }

  /** The token has no MAC: telling one failure from another would let it be decrypted. */
  function decrypted(token: string, { security_key = '', security_iv = '' }: Secrets): Order {
    try {
      const [options, source] = splitOnce(decryptToken(unescapeText(token), security_key, security_iv), '/');
      return { ...orderFor(options, parseSourceInUrl(...splitOnce(source, '?'))), delivery: {}, isConcealed: true };
    } catch {
      throw badSignature();
    }
  }

  return async (target, request, secrets) => {
    const [name, rest] = splitOnce(target.path.slice(1), '/');
    if (name !== 'upload' && name !== 'path') return undefined;
    const wantsLocation = name === 'path';
    const isPost = request.method === 'POST';
    if (secrets.security_key && !target.signature && !isPost) {
      return { ...decrypted(rest.replace(/\/$/, ''), secrets), wantsLocation };
    }

    const delivery = checkSignature(target, () => pathSubject(target), secrets, now());
    const [options, source] = splitOnce(rest, '/');
    if (isPost) {
      const { body, digest } = await postedPicture(request, settings);
      return { ...orderFor(options, { type: 'posted', digest }), delivery, posted: body };
    }
    if (!source)
      throw new FstopError('bad_request', `The URL names no source. Its form is /${name}/<options>/<source>.`);
    return { ...orderFor(options, parseSourceInUrl(source, target.query)), delivery, wantsLocation };
  };
}
