import type { EdgeConfig } from './policies.ts';
import type { Fields } from './types.ts';

declare const CONFIG: EdgeConfig;

export function valuesOf(fields: Fields, name: string): string[] {
  const field = fields[name];
  return field ? (field.multiValue || [field]).map((each) => each.value) : [];
}

export function addVary(headers: Fields, names: string[]): void {
  const all = names
    .concat(valuesOf(headers, 'vary'))
    .join(',')
    .split(',')
    .map((name) => name.trim());
  const lower = all.map((name) => name.toLowerCase());
  const distinct = all.filter((name, at) => name && lower.indexOf(name.toLowerCase()) === at);
  if (distinct.length) headers.vary = { value: distinct.join(', ') };
}

/**
 * The headers policy answers only a request that has an `Origin`. A browser would keep the reply to a plain `<img>`,
 * and then refuse it to a script.
 */
export function suitEveryOrigin(headers: Fields): void {
  if (CONFIG.cors === 'some') addVary(headers, valuesOf(headers, 'vary').concat('Origin'));
  // The playground lists the originals, which no other site may read.
  if (CONFIG.cors !== 'all' || valuesOf(headers, 'content-type').join('').startsWith('text/html')) return;
  headers['access-control-allow-origin'] = { value: '*' };
  headers['access-control-expose-headers'] = { value: CONFIG.exposed };
}
