import { FstopError } from '../errors.ts';
import type { Secrets } from './settings.ts';

const LISTS = ['signing_secret', 'header_extra_options'];
const KEYS = [...LISTS, 'dragonfly_secret', 'security_key', 'security_iv', 'imgix_secret', 'aws_secret'];

/** Reads a secret's JSON. A mistake is an error, as ignoring it could switch signing off. Errors quote no value. */
export function parseSecrets(json: string): Secrets {
  let given: Record<string, unknown>;
  try {
    given = { ...JSON.parse(json) };
  } catch {
    throw new Error(`The secret is not JSON with any of ${KEYS.join(', ')}.`);
  }
  const entries = Object.entries(given).filter(([, value]) => value !== '' && value !== null);
  for (const [key, value] of entries) {
    if (!KEYS.includes(key)) throw new Error(`The secret has a key other than ${KEYS.join(', ')}.`);
    const values = LISTS.includes(key) ? [value].flat() : [value];
    if (!values.every((each) => typeof each === 'string' && each)) throw new Error(`The secret's ${key} is not text.`);
  }
  if (!entries.length) throw new Error(`The secret holds none of ${KEYS.join(', ')}.`);
  const secrets = Object.fromEntries(entries) as Partial<Secrets>;
  if (!secrets.security_key !== !secrets.security_iv) throw new Error('security_key and security_iv go together.');
  return {
    ...secrets,
    signing_secret: [secrets.signing_secret ?? []].flat(),
    header_extra_options: [secrets.header_extra_options ?? []].flat(),
  };
}

/** Reads the secrets once per container. After a failure the next request tries again. */
export function cachedSecrets(read: () => Promise<string>): () => Promise<Secrets> {
  let secrets: Promise<Secrets> | undefined;
  return () => {
    secrets ??= read()
      .then(parseSecrets)
      .catch((cause: unknown) => {
        secrets = undefined;
        throw new FstopError('secrets_unavailable', 'The secrets could not be read.', { cause });
      });
    return secrets;
  };
}
