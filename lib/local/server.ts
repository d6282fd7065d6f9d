import { mkdir, stat } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { DEFAULT_VARIANT_DAYS, MEGABYTES_PER_CPU } from '../../lambda/config/deployment.ts';
import { createHandler } from '../../lambda/http/function-url.ts';
import { dynamoCounters } from '../../lambda/limits/dynamo-counters.ts';
import { createLimiter } from '../../lambda/limits/limiter.ts';
import { sourceLoader } from '../../lambda/sources/loader.ts';
import type { OriginalStore } from '../../lambda/sources/originals.ts';
import { sourceReader } from '../../lambda/sources/reader.ts';
import type { Trace } from '../../lambda/telemetry/trace.ts';
import { renderPool } from '../../lambda/worker/pool.ts';
import { playgroundCode } from '../bundling/playground-code.ts';
import type { Configuration } from '../settings/check.ts';
import { localBackground } from './background.ts';
import { LOCAL_TABLE, localClientConfig, startCounterTable } from './counter-table.ts';
import { dataPaths, findRunning, LOCAL_INSTANCE_ID, markRunning, noteOriginals } from './data-folder.ts';
import { localDistribution } from './distribution.ts';
import { loadExtension } from './extension.ts';
import { folderOriginals } from './folder-originals.ts';
import { folderVariants } from './folder-variants.ts';
import { followOriginals } from './follow-originals.ts';
import { type Listener, listen } from './listen.ts';
import { currentResults } from './results.ts';

export interface ServerOptions {
  configuration: Configuration;
  /** The folder of originals. */
  images: string;
  /** The folder for variants and counters. */
  data: string;
  host?: string;
  port?: number;
  report?: (trace: Trace) => void;
  /** Epoch milliseconds. */
  now?: () => number;
}

export interface LocalServer extends Listener {
  /** Resolves when the background has nothing left to do. */
  idle(): Promise<void>;
}

const MAX_MEMORY_BYTES = 2 * 2 ** 30;
/** The table shares this process with every request, so a burst can delay it without anything being wrong. */
const COUNTER_TIMEOUT_MS = 20_000;

/** `s3://` sources are the one thing that needs AWS, and use the machine's own credentials. */
async function bucketOnAws(name: string): Promise<OriginalStore> {
  const [{ S3Client }, { s3Originals }] = await Promise.all([
    import('@aws-sdk/client-s3'),
    import('../../lambda/sources/s3-originals.ts'),
  ]);
  return s3Originals(
    new S3Client({ followRegionRedirects: true, region: process.env.AWS_REGION ?? 'us-east-1' }),
    name,
  );
}

async function checkFolders({ images, data }: ServerOptions): Promise<void> {
  if (!(await stat(images).catch(() => undefined))?.isDirectory()) throw new Error(`There is no folder ${images}.`);
  await mkdir(data, { recursive: true });
  const other = await findRunning(data);
  if (other)
    throw new Error(`Another fstop (process ${other.pid}) is using ${data}. Stop it, or choose another with --data.`);
}

/** The deployed handler behind the deployed edge functions, with folders for buckets. */
export async function startServer(options: ServerOptions): Promise<LocalServer> {
  await checkFolders(options);
  const { configuration, images, data, host = '127.0.0.1', port = 0, report = () => {}, now = Date.now } = options;
  const settings = { ...configuration.settings, demo_page_enabled: configuration.settings.demo_page_enabled ?? true };
  const paths = dataPaths(data);
  const instanceId = settings.rate_limit_instance_id ?? LOCAL_INSTANCE_ID;
  const extension = await loadExtension(settings.extension, paths.extensions);
  const [originals, variants] = [folderOriginals(images), folderVariants(paths.variants)];
  await variants.tidy();

  const table = await startCounterTable(paths.counters);
  const counters = dynamoCounters(LOCAL_TABLE, localClientConfig(table.endpoint));
  const workers = { threads: 1, maxMemoryBytes: MAX_MEMORY_BYTES, extensionUrl: extension.url };
  const [renderer, refiner] = [renderPool(availableParallelism(), workers), renderPool(1, workers)];
  const places = { originals, bucket: bucketOnAws };
  const services = {
    settings,
    secrets: async () => configuration.secrets,
    originalsId: originals.id,
    variants,
    loadSource: sourceLoader(settings, places),
    inspectSource: sourceReader(settings, places).inspect,
    checksHits: true,
    limiter: createLimiter({ settings, instanceId, counters, now, timeoutMs: COUNTER_TIMEOUT_MS, recheckSeconds: 0 }),
    // As if deployed, so that spending limits can be tried out.
    tariff: { prices: settings.prices, megabytes: MEGABYTES_PER_CPU, variantDays: DEFAULT_VARIANT_DAYS },
    registry: extension.registry,
    extensionHash: extension.hash,
    report,
    now,
  };
  const background = localBackground((queue) => ({ ...services, queue, renderer: refiner, counters, instanceId }));
  const stopFollowing = followOriginals({ folder: images, originals, variants, queue: background });
  async function release(): Promise<void> {
    background.close();
    await stopFollowing();
    for (const pool of [renderer, refiner]) pool.close();
    await background.idle();
    await table.close();
  }

  let script: string | undefined;
  const handler = createHandler({
    ...services,
    queue: background,
    renderer,
    fileRoots: [resolve(images)],
    scheme: 'http',
    logsPaths: true,
    playground: { script: async () => (script ??= playgroundCode()), listOriginals: originals.list },
  });
  const distribution = localDistribution(settings, { handler, results: currentResults(variants, originals) }, now);
  const listener = await listen(distribution, host, port).catch(async (error: unknown) => {
    await release();
    throw error;
  });
  const { url } = listener;
  const running = { pid: process.pid, url, counterEndpoint: table.endpoint, instanceId, settings };
  const unmark = await markRunning(data, running);
  await noteOriginals(data, resolve(images));
  return { url, idle: background.idle, close: () => listener.close().then(unmark).then(release) };
}
