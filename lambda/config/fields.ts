import { z } from 'zod';
import { isAddressRange } from '../address.ts';

// Each field's error text completes the sentence "<key> is <value>, but must be …".

export function number(min: number, max: number, { whole = true } = {}): z.ZodType<number, number | `${number}`> {
  const error = `a ${whole ? 'whole ' : ''}number from ${min} to ${max}`;
  const fromText = (value: unknown): unknown =>
    typeof value === 'string' && /^\s*\d+(_\d{3})*(\.\d+)?\s*$/.test(value) ? Number(value.replaceAll('_', '')) : value;
  const isAllowed = (value: unknown): boolean =>
    typeof value === 'number' && value >= min && value <= max && (!whole || Number.isInteger(value));
  return z.preprocess(fromText, z.custom<number>(isAllowed, { error })) as z.ZodType<number, number | `${number}`>;
}

const lowerCase = (value: unknown): unknown => (typeof value === 'string' ? value.trim().toLowerCase() : value);

/** One of the names, in any letter case. */
export function choice<const Choices extends Record<string, unknown>>(
  choices: Choices,
  error = `one of ${Object.keys(choices).join(', ')}`,
): z.ZodType<Choices[keyof Choices], keyof Choices> {
  const name = z.custom<string>((value) => typeof value === 'string' && Object.hasOwn(choices, value), { error });
  return z.preprocess(lowerCase, name).transform((chosen) => choices[chosen]) as never;
}

export const flag = z.preprocess(
  (value) => (typeof value === 'boolean' || typeof value === 'number' ? String(value) : value),
  choice({ true: true, false: false, yes: true, no: false, on: true, off: false, 1: true, 0: false }, 'true or false'),
) as unknown as z.ZodType<boolean, boolean>;

export function text(
  error = 'text',
  isAllowed: RegExp | ((value: string) => boolean) = /./,
): z.ZodType<string, string> {
  const test = typeof isAllowed === 'function' ? isAllowed : (value: string): boolean => isAllowed.test(value);
  const checked = z.custom<string>((value) => typeof value === 'string' && test(value), { error });
  return z.preprocess((value) => (typeof value === 'number' ? String(value) : value), checked) as never;
}

/** A single entry may stand without its list. */
export function list<Out, In>(entry: z.ZodType<Out, In>, max = 1000): z.ZodType<Out[], In | readonly In[]> {
  const entries = z.array(entry).max(max, { error: `a list of at most ${max}` });
  return z.preprocess((value) => (Array.isArray(value) ? value : [value]), entries) as never;
}

export const addressRange = text('an IP address or a CIDR range', isAddressRange);

export const host = text('a host name such as example.com or *.example.com, with no scheme or path', (value) => {
  const name = value.trim().replace(/^\*\./, '');
  return /^(\[[\da-f:.]+\]|[^\s/:@?#*\\,]+)(:\d+)?$/i.test(name) && URL.canParse(`http://${name}`);
}).transform((value) => {
  const [, wildcard = '', name = '', port = ''] = /^(\*\.)?(.*?)(:\d+)?$/.exec(value.trim()) ?? [];
  return `${wildcard}${new URL(`http://${name}`).hostname.replace(/\.$/, '')}${port}`;
});

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
const MONTH = 30 * DAY;

const unit = choice(
  { minute: MINUTE, minutes: MINUTE, hour: HOUR, hours: HOUR, day: DAY, days: DAY, month: MONTH, months: MONTH },
  'minute, hour, day or month',
);

export const requests = number(1, 1e12);

const limit = z
  .strictObject(
    { value: number(1, 10_000).default(1), unit, requests },
    { error: 'a limit such as { value: 1, unit: minute, requests: 600 }' },
  )
  .transform((entry) => ({ seconds: entry.value * entry.unit, requests: entry.requests }));

/** Fifty windows still fit in DynamoDB's 4 KB for an expression. */
export const limits = list(limit, 50);
