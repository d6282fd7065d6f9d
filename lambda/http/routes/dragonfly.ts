import type { Secrets } from '../../config/settings.ts';
import { badJob } from '../../job/dragonfly/arguments.ts';
import { decodePayload, type Payload } from '../../job/dragonfly/payload.ts';
import { stepsToJob } from '../../job/dragonfly/to-job.ts';
import { type JobInPath, urlFormatMatcher } from '../../job/dragonfly/url-format.ts';
import { unescapeBytes } from '../../job/escaping.ts';
import { jobSubject, type Subject } from '../../job/signature.ts';
import type { Delivery, Target } from '../../job/target.ts';
import type { Route } from '../order.ts';
import type { Services } from '../services.ts';
import { badSignature, checkSignature, hasDragonflySignature } from '../signatures.ts';

/** `/media/<job>` and `url_format`: Dragonfly's URLs, and those of `fstop/client`. */
export function dragonflyRoute({ settings, registry, now, fileRoots = [] }: Services): Route {
  const match = urlFormatMatcher(settings.url_format);
  const roots = [settings.dragonfly_file_root ?? [], fileRoots].flat();

  function firstReadable(candidates: JobInPath[]): { payload: Payload; sha?: string } {
    const errors: unknown[] = [];
    for (const { job, sha } of candidates) {
      try {
        return { payload: decodePayload(unescapeBytes(job), settings.allow_legacy_urls), sha };
      } catch (error) {
        errors.push(error);
      }
    }
    throw errors[0];
  }

  function authorised(target: Target, payload: Payload, shaInPath: string | undefined, secrets: Secrets): Delivery {
    const query = new URLSearchParams(target.query);
    const sha = shaInPath ?? query.get('sha') ?? query.get('s');
    const secret = secrets.dragonfly_secret;
    // Dragonfly's signature covers the steps only, so nothing else in the URL is honoured.
    if (sha && secret && hasDragonflySignature(payload, sha, secret, settings.allow_legacy_urls)) return {};
    const subject = (): Subject => {
      // fstop signs JSON only.
      if (payload.json === undefined) throw badSignature();
      return jobSubject(payload.json);
    };
    return checkSignature(target, subject, secrets, now());
  }

  return async (target, _request, secrets) => {
    const candidates = match(target.path);
    if (!candidates.length) return undefined;
    if (settings.presets_only) throw badJob('Only presets are allowed here, not job URLs.');
    const { payload, sha } = firstReadable(candidates);
    const delivery = authorised(target, payload, sha, secrets);
    return { job: stepsToJob(payload.steps, registry.vocabulary, roots), delivery };
  };
}
