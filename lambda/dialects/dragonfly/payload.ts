import { createHash, createHmac } from 'node:crypto';
import { quote } from '../../errors.ts';
import type { Json } from '../../job/job.ts';
import { badJob, checkDepth } from './arguments.ts';
import { unmarshal } from './marshal.ts';

/** The job part of a URL, decoded but not yet validated. */
export interface Payload {
  steps: Json;
  /** The JSON text; missing for Dragonfly 0.8's Marshal format. */
  json?: string;
  /** All values joined, as Dragonfly signs them. */
  joined(): string;
}

const JSON_STRING = /"(?:[^"\\]|\\.)*"/;

function join(value: Json): string {
  if (value === null) return '';
  if (Array.isArray(value)) return value.map(join).join('');
  if (typeof value !== 'object') return String(value);
  return join(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Ruby signs 90.0 as "90.0", which a JavaScript number forgets. */
function withNumbersAsText(json: string): Json {
  const stringOrNumber = new RegExp(`${JSON_STRING.source}|-?\\d[\\d.eE+-]*`, 'g');
  return JSON.parse(json.replace(stringOrNumber, (token) => (token.startsWith('"') ? token : `"${token}"`)));
}

export function decodePayload(base64: string, allowLegacy: boolean): Payload {
  const bytes = Buffer.from(base64.replaceAll('~', '_'), 'base64');
  if (bytes[0] === 4 && bytes[1] === 8) {
    if (!allowLegacy) throw badJob('This is a Dragonfly 0.8 URL, and allow_legacy_urls is off.');
    const rubyFloat = (text: string): string => (/^-?\d+$/.test(text) ? `${text}.0` : String(Number.parseFloat(text)));
    const steps = unmarshal(bytes, Number.parseFloat);
    // Links can nest values deeper than the bytes do.
    checkDepth(steps);
    return { steps, joined: () => join(unmarshal(bytes, rubyFloat)) };
  }
  let json: string;
  let steps: Json;
  try {
    json = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
    steps = JSON.parse(json);
  } catch {
    throw badJob(`The job ${quote(base64)} is not JSON in base64url.`);
  }
  checkDepth(steps);
  return { steps, json, joined: () => join(withNumbersAsText(json)) };
}

/** Dragonfly 1.x's `sha`. */
export function dragonflySha(payload: Payload, secret: string): string {
  return createHmac('sha256', secret).update(payload.joined()).digest('hex').slice(0, 16);
}

/** Dragonfly 0.8's `s`. */
export function legacySha(payload: Payload, secret: string): string {
  return createHash('sha1').update(`${payload.joined()}${secret}`).digest('hex').slice(0, 8);
}
