import type { Settings } from '../config/settings.ts';

/** In seconds. */
export function lifetimeOf(settings: Settings): number {
  return Math.round(settings.header_cache_days * 86_400);
}

export function cacheControl(seconds: number): string {
  return seconds > 0 ? `public, max-age=${seconds}` : 'no-store';
}
