import { inExtension } from '../../extension/guard.ts';
import { stepsToJob } from '../../job/dragonfly/to-job.ts';
import { unescapeText } from '../../job/escaping.ts';
import { pathSubject } from '../../job/signature.ts';
import type { Route } from '../order.ts';
import type { Services } from '../services.ts';
import { checkSignature, unsignedDelivery } from '../signatures.ts';

function paramsOf(pattern: string[], segments: string[]): Record<string, string> | undefined {
  const pairs = pattern.map((part, at) => [part, segments[at] ?? ''] as const);
  const fits = pairs.every(([part, segment]) => (part.startsWith(':') ? segment : part === segment));
  if (!fits || pattern.length !== segments.length) return undefined;
  return Object.fromEntries(
    pairs.filter(([part]) => part.startsWith(':')).map(([part, value]) => [part.slice(1), value]),
  );
}

/** The routes that the user's extension declares. The first that fits answers. */
export function extensionRoute({ registry, now }: Services): Route {
  return async (target, _request, secrets) => {
    for (const { segments, endpoint, signed } of registry.routes) {
      const params = paramsOf(segments, target.path.slice(1).split('/').map(unescapeText));
      if (!params) continue;
      const delivery = signed
        ? checkSignature(target, () => pathSubject(target), secrets, now())
        : unsignedDelivery(target);
      const steps = await inExtension('route', `/${segments.join('/')}`, async () =>
        JSON.parse(JSON.stringify(await endpoint(params))),
      );
      return { job: stepsToJob(steps, registry.vocabulary), delivery };
    }
    return undefined;
  };
}
