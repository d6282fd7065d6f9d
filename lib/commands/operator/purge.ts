import { messageOf, quote } from '../../../lambda/errors.ts';
import type { Source } from '../../../lambda/job/job.ts';
import { prefixesOf } from '../../../lambda/job/key.ts';
import { parseSource, sourceLabel, sourceText } from '../../../lambda/job/source.ts';
import type { VariantStore } from '../../../lambda/variants/store.ts';
import { dataPaths } from '../../local/data-folder.ts';
import { folderVariants } from '../../local/folder-variants.ts';
import type { Outputs } from '../../stack/outputs.ts';
import { checkDataFolder, deployedAt, failedTo, type PlaceOptions } from './place.ts';
import { counted, type Report } from './report.ts';

export interface PurgeOptions extends PlaceOptions {
  dryRun?: boolean;
  wait?: boolean;
}

interface Purged {
  source: string;
  found: number;
  removed: number;
  /** The keys that are still there. */
  kept: string[];
  error?: string;
}

interface Invalidation {
  distributionId: string;
  id?: string;
  status: 'planned' | 'started' | 'completed' | 'failed';
  error?: string;
}

const SHOWN_KEYS = 5;

async function variantsAt(deployed: Outputs | undefined, { data, region }: PlaceOptions): Promise<VariantStore> {
  if (!deployed) return checkDataFolder(data).then(() => folderVariants(dataPaths(data).variants));
  const [{ S3Client }, { s3Variants }] = await Promise.all([
    import('@aws-sdk/client-s3'),
    import('../../../lambda/variants/s3-variants.ts'),
  ]);
  return s3Variants(new S3Client({ region }), deployed.resultsBucket);
}

/** A deployed original is also `s3://bucket/prefix/key`, and each name has variants of its own. */
function namesOf(source: Source, deployed?: Outputs): Source[] {
  if (!deployed) return [source];
  const root = deployed.originals.replace(/\/?$/, '/');
  const text = sourceText(source);
  if (source.type === 'original') return [source, parseSource(root + text)];
  return text.startsWith(root) ? [source, { type: 'original', key: text.slice(root.length) }] : [source];
}

async function remove(variants: VariantStore, keys: string[]): Promise<Pick<Purged, 'kept' | 'error'>> {
  try {
    // What S3 fails to delete inside a 200 is often a passing internal error.
    return { kept: await variants.remove(await variants.remove(keys)) };
  } catch (error) {
    return { kept: keys, error: messageOf(error) };
  }
}

async function invalidate(distributionId: string, { dryRun, wait, region }: PurgeOptions): Promise<Invalidation> {
  if (dryRun) return { distributionId, status: 'planned' };
  const { awaitInvalidation, invalidateAll } = await import('./invalidate.ts');
  let id: string | undefined;
  try {
    id = await invalidateAll(distributionId, region);
    if (wait) await awaitInvalidation(distributionId, id, region);
    return { distributionId, id, status: wait ? 'completed' : 'started' };
  } catch (error) {
    return { distributionId, id, status: id ? 'started' : 'failed', error: messageOf(error) };
  }
}

function sourceLines({ source, found, removed, kept, error }: Purged, dryRun: boolean): string[] {
  const name = quote(source);
  if (!found) {
    const isFromUrl = /\/(upload|path|info|media)\/|%[\da-f]{2}/i.test(`/${source}`);
    const hint = isFromUrl ? ' Name the source itself, unescaped, and not a URL of one of its variants.' : '';
    return [`${name} has no stored variants.${hint}`];
  }
  if (dryRun) return [`Would remove ${counted(found, 'variant')} of ${name}.`];
  if (!kept.length) return [`Removed ${counted(found, 'variant')} of ${name}.`];
  return [
    `Removed ${removed.toLocaleString('en-US')} of ${counted(found, 'variant')} of ${name}. ${error ?? 'The store refused to delete the rest.'}`,
    ...kept.slice(0, SHOWN_KEYS).map((key) => `  ${key}`),
    ...(kept.length > SHOWN_KEYS ? [`  and ${kept.length - SHOWN_KEYS} more (--json lists them)`] : []),
    'Check that you may delete them, then purge again.',
  ];
}

function invalidationLine({ distributionId, id, status, error }: Invalidation): string {
  const what = `/* on ${distributionId}`;
  if (status === 'planned') return `Would invalidate ${what}.`;
  if (status === 'completed') return `Invalidated ${what} (${id}).`;
  if (status === 'failed')
    return `CloudFront still serves its copies, so purge again. Invalidating ${what} failed: ${error}`;
  return `Invalidating ${what} (${id}). ${error ? `Its end was not seen: ${error}` : 'CloudFront serves its copies until that ends.'}`;
}

export async function purge(texts: string[], options: PurgeOptions): Promise<Report> {
  const { dryRun = false } = options;
  const sources = new Map(texts.map(parseSource).map((source) => [sourceText(source), source]));
  const deployed = await deployedAt(options);
  const variants = await variantsAt(deployed, options);
  async function keysOf(source: Source): Promise<string[]> {
    const lists: string[][] = [];
    for (const prefix of namesOf(source, deployed).flatMap(prefixesOf)) {
      lists.push(await variants.list(prefix).catch(failedTo(`list the variants of ${quote(sourceLabel(source))}`)));
    }
    return lists.flat();
  }

  // All are listed first, so that nothing which throws can come between a delete and the invalidation.
  const listed: [Source, string[]][] = [];
  for (const source of sources.values()) listed.push([source, await keysOf(source)]);
  const purged: Purged[] = [];
  for (const [source, keys] of listed) {
    const { kept, error } = dryRun ? { kept: [] } : await remove(variants, keys);
    // A failure part of the way leaves only some.
    const left = error ? await keysOf(source).catch(() => kept) : kept;
    const removed = dryRun ? 0 : Math.max(0, keys.length - left.length);
    purged.push({ source: sourceLabel(source), found: keys.length, removed, kept: left, error });
  }
  // Even where none was found: CloudFront can hold a variant for longer than the bucket does.
  const invalidation = deployed && (await invalidate(deployed.distributionId, options));
  return {
    ok: purged.every(({ kept }) => !kept.length) && !invalidation?.error,
    data: { dryRun, sources: purged, invalidation },
    lines: [
      ...purged.flatMap((each) => sourceLines(each, dryRun)),
      ...(invalidation ? [invalidationLine(invalidation)] : []),
    ],
  };
}
