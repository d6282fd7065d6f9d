export const DEFAULT_URL_FORMAT = '/media/:job/:name';

export interface JobInPath {
  job: string;
  sha?: string;
}

/** Old encoders left slashes in the job, so it may span a few segments. */
const MAX_SLASHES = 4;
const BASE64 = '(?:[\\w+~=-]|%[\\dA-Fa-f]{2})';

function patternFor(format: string, slashes: number): RegExp {
  const literal = (text: string): string => text.replace(/[^\w]/g, '\\$&');
  // Parts after the last one that matters are a suffix, which may be anything.
  const needed = /^.*:(job|sha)\b/.exec(format)?.[0] ?? format;
  const source = needed.replace(/([/.-]?):(\w+)|[^\w]/g, (whole, separator = '', name?: string) => {
    if (!name) return literal(whole);
    if (name === 'job') return `${literal(separator)}(?<job>${BASE64}+(?:/${BASE64}*){${slashes}})`;
    return `(?:${literal(separator)}${name === 'sha' ? '(?<sha>[\\da-f]{8,16})' : '[^/]+?'})?`;
  });
  return new RegExp(`^${source}(?:[/.].*)?$`, 's');
}

/** Gives the ways in which a path fits Dragonfly's `url_format`, the likeliest first. */
export function urlFormatMatcher(format: string): (path: string) => JobInPath[] {
  const patterns = [...new Set([format, DEFAULT_URL_FORMAT])].flatMap((each) =>
    Array.from({ length: MAX_SLASHES + 1 }, (_, slashes) => patternFor(each, slashes)),
  );
  return (path) => patterns.flatMap((pattern) => (pattern.exec(path)?.groups as JobInPath | undefined) ?? []);
}
