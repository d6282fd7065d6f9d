import { FstopError, quote } from '../../errors.ts';
import type { Json } from '../job.ts';
import type { Kind } from '../values.ts';

export function badJob(message: string): FstopError {
  return new FstopError('bad_job', message);
}

export function required<T>(name: string, value: Json | undefined, kind: Kind<T>): T {
  const read = typeof value === 'string' || typeof value === 'number' ? kind.read(String(value)) : undefined;
  if (read !== undefined) return read;
  throw badJob(`The ${name} is ${value === undefined ? 'missing' : quote(value)}, but must be ${kind.expects}.`);
}

function optional<T>(name: string, value: Json | undefined, kind: Kind<T>): T | undefined {
  return value === undefined || value === null || value === '' ? undefined : required(name, value, kind);
}

export type Named = <T>(name: string, kind: Kind<T>) => T | undefined;

/** Reads a step's options object, whose names may be spelt with hyphens and with `colour`. */
export function named(step: string, options: Json | undefined): Named {
  if (options !== undefined && (typeof options !== 'object' || Array.isArray(options))) {
    throw badJob(`The options of ${step} are ${quote(options)}, but must be an object.`);
  }
  const byName = new Map(
    Object.entries(options ?? {}).map(([name, value]) => [name.replaceAll('-', '_').replace('colour', 'color'), value]),
  );
  return (name, kind) => optional(`${name} of ${step}`, byName.get(name), kind);
}
