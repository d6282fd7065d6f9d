import type { Secrets, Settings } from '../config/settings.ts';
import { splitOnce } from '../job/escaping.ts';

/** The headers that every request to a remote source carries. */
export function fixedSourceHeaders(settings: Settings, secrets: Secrets): Record<string, string> {
  const pairs = [...settings.header_extra_options, ...secrets.header_extra_options].map((line) => splitOnce(line, ':'));
  return Object.fromEntries(pairs.map(([name, value]) => [name.toLowerCase(), value.trim()]));
}
