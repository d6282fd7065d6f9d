// What every URL of another service's dialect is held to.
import { leadingSecret, type Secrets } from '../config/settings.ts';
import { FstopError } from '../errors.ts';
import type { Output } from '../job/job.ts';
import { outputFormat } from '../job/values.ts';
import type { Order } from '../serving/order.ts';
import { readOptions, readValue } from './flyimg/parse.ts';
import type { RouteContext } from './route.ts';
import type { Target } from './target.ts';
import { checkExpiry, unsignedDelivery } from './verify.ts';

export interface GuestSignature {
  setting: 'imgix_secret' | 'aws_secret';
  parameter: string;
  isRight(secret: string): boolean;
}

/**
 * Refuses a URL that the settings do not allow, and tells whether it is signed. fstop's own signature does not cover a
 * query, so it cannot stand in for the dialect's.
 */
export function admitGuest(
  { setting, parameter, isRight }: GuestSignature,
  secrets: Secrets,
  { settings }: RouteContext,
): boolean {
  if (settings.presets_only)
    throw new FstopError('bad_option', 'Only presets are allowed here, as in /upload/preset_<name>/<source>.');
  if (!leadingSecret(secrets)) return false;
  const secret = secrets[setting];
  if (!secret)
    throw new FstopError(
      'bad_signature',
      `Only signed URLs are served here, and there is no ${setting} to check this one with.`,
    );
  if (isRight(secret)) return true;
  throw new FstopError('bad_signature', `This URL's signature (${parameter}) is missing or wrong.`);
}

/** Beside a signature, which does not cover them, fstop's own parameters are not honoured. */
export function guestDelivery(
  target: Target,
  isSigned: boolean,
  expires: number | undefined,
  now: number,
): Pick<Order, 'delivery' | 'cachedUntil'> {
  checkExpiry(expires, now);
  return isSigned ? { delivery: { expires } } : { delivery: unsignedDelivery(target), cachedUntil: expires };
}

/** What `default_options` says of a URL that names no format or no quality. */
export function defaultOutput({ settings, registry }: RouteContext): Pick<Output, 'format' | 'quality'> {
  const { output, quality } = settings.default_options;
  return {
    format: readValue('output', output || 'input', outputFormat(registry.vocabulary)),
    quality: readOptions({ quality }).quality,
  };
}
