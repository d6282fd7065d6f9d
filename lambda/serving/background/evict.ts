import { leadingSecret } from '../../config/settings.ts';
import { inParallel } from '../../in-parallel.ts';
import { EXPIRING_PREFIX, prefixesOf, tagOf } from '../../job/key.ts';
import type { SourceState } from '../../sources/read.ts';
import type { StoredSource } from '../../sources/reader.ts';
import type { Variant, VariantStore } from '../../variants/store.ts';
import { sourceHeaders } from '../exchange.ts';
import { isOutdated } from '../freshness.ts';
import { UNRECORDED } from '../messages.ts';
import type { Task } from './services.ts';

/** One source's replies, which CloudFront is to drop. */
export interface Stale {
  tag: string;
  /** Some may be the first release's, which carry no tag. */
  isUntagged: boolean;
}

type Listed = Variant & { key: string };

const AT_ONCE = 16;

export async function describe(keys: string[], variants: Pick<VariantStore, 'head'>): Promise<Listed[]> {
  const found = await inParallel(keys, AT_ONCE, async (key) => {
    const variant = await variants.head(key);
    return variant ? [{ ...variant, key }] : [];
  });
  return found.flat();
}

async function listed(prefix: string, { services: { variants } }: Task): Promise<Listed[]> {
  return describe(await variants.list(prefix), variants);
}

async function remove(outdated: Listed[], { services, trace }: Task): Promise<Stale | undefined> {
  const kept = await services.variants.remove(outdated.map(({ key }) => key));
  if (kept.length) throw new Error(`The store refused to delete ${kept.length} variants, such as ${kept[0]}.`);
  if (outdated.length) trace.evicted = (trace.evicted ?? 0) + outdated.length;
  // CloudFront keeps a failure for a minute at most.
  const [picture] = outdated.filter(({ notes }) => !notes?.failure);
  return picture && { tag: tagOf(picture.key), isUntagged: outdated.some(({ notes }) => !notes) };
}

/** Removes what was made from other bytes than the source has now. */
export async function evict(source: StoredSource, task: Task): Promise<Stale | undefined> {
  const { services } = task;
  const inspect = (known?: Listed): Promise<SourceState | undefined> =>
    services.inspectSource(source, { headers: sourceHeaders(task), known: known?.notes });

  /** The source is looked at last, so that nothing in the list can be newer than what it is compared with. */
  async function sweep(prefix: string): Promise<Stale | undefined> {
    const found = await listed(prefix, task);
    const state = found.length ? await inspect(found[0]) : undefined;
    const outdated = found.filter((each) => isOutdated(each, state) || (each.notes?.failure && !each.notes.version));
    return remove(outdated, task);
  }

  const [variants, copies] = prefixesOf(source);
  const own = await sweep(variants);
  // A listing is the dearest call here, and only signed URLs have copies. They go last: one may be under way.
  const ofCopies = leadingSecret(task.secrets) ? await sweep(copies) : undefined;
  // Without a store there is no telling what CloudFront holds.
  const unknown = services.settings.disable_cache ? { tag: tagOf(variants), isUntagged: false } : undefined;
  return own ?? ofCopies ?? unknown;
}

/** Removes one making of a variant, and its copies. A later making at the same key stays. */
export async function discard(key: string, readAt: number, task: Task): Promise<Stale> {
  const isIt = ({ notes }: Listed): boolean => notes?.readAt === readAt;
  await remove((await describe([key], task.services.variants)).filter(isIt), task);
  const copies = leadingSecret(task.secrets) ? await listed(`${EXPIRING_PREFIX}${tagOf(key)}/`, task) : [];
  await remove(copies.filter(isIt), task);
  return { tag: tagOf(key), isUntagged: readAt === UNRECORDED };
}
