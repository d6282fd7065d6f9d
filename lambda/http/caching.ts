import type { Settings } from '../config/settings.ts';

/** In seconds. */
export function lifetimeOf(settings: Settings): number {
  return Math.round(settings.header_cache_days * 86_400);
}

export function cacheControl(seconds: number): string {
  return seconds > 0 ? `public, max-age=${seconds}` : 'no-store';
}

/** Compares weakly, as `If-None-Match` does. */
export function isNotModified(ifNoneMatch: string | undefined, etag: string): boolean {
  const tags = ifNoneMatch?.split(',').map((tag) => tag.trim().replace(/^W\//, '')) ?? [];
  return tags.includes(etag) || tags.includes('*');
}
