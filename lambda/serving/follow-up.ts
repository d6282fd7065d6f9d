import { tagOf } from '../job/key.ts';
import { type Exchange, tellBackground } from './exchange.ts';
import { isReadableInBackground } from './freshness.ts';
import type { Result } from './look-up.ts';
import type { Order } from './order.ts';

const MAX_REMEMBERED = 10_000;
/** A draft that is still one after this long was skipped, and may be asked for again. */
const ASK_AGAIN_SECONDS = 600;

export type FollowUp = (order: Order, hit: Result, exchange: Exchange) => Promise<void>;

/** Tells the background of hits that call for work. Hits are free, so each container tells it only a few times. */
export function createFollowUp(): FollowUp {
  const told = new Map<string, { times: number; until: number }>();

  function isNews(subject: string, times: number, seconds: number, now: number): boolean {
    const known = told.get(subject);
    if (known && now < known.until) return known.times++ < times;
    if (told.size >= MAX_REMEMBERED) told.clear();
    told.set(subject, { times: 1, until: now + seconds * 1000 });
    return true;
  }

  return async ({ job }, { key, notes, storedAt }, exchange) => {
    const { settings } = exchange.services;
    const { source } = job;
    const maxAge = source.type === 'url' ? settings.remote_source_max_age : undefined;
    if (!(notes?.isDraft || maxAge) || !isReadableInBackground(source, settings)) return;
    const [now, client] = [exchange.services.now(), exchange.request.client?.toString()];

    if (
      notes?.isDraft &&
      settings.refine_drafts &&
      isNews(`${key} ${notes.readAt}`, settings.refine_after_hits, ASK_AGAIN_SECONDS, now)
    ) {
      await tellBackground({ kind: 'refine', job, client }, exchange);
    }
    const isOld = maxAge && now - (notes?.readAt ?? storedAt) > maxAge * 1000;
    if (isOld && source.type === 'url' && isNews(`${tagOf(key)} ${notes?.version}`, 1, maxAge, now)) {
      await tellBackground({ kind: 'recheck', key, source, client }, exchange);
    }
  };
}
