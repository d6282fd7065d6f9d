import { mkdir, stat } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { createHandler } from '../../lambda/http/function-url.ts';
import { dynamoCounters } from '../../lambda/limits/dynamo-counters.ts';
import { createLimiter } from '../../lambda/limits/limiter.ts';
import { sourceLoader } from '../../lambda/sources/loader.ts';
import type { OriginalStore } from '../../lambda/sources/originals.ts';
import type { Trace } from '../../lambda/telemetry/trace.ts';
import { renderPool } from '../../lambda/worker/pool.ts';
import { playgroundCode } from '../bundling/playground-code.ts';
import type { Configuration } from '../settings/check.ts';
import { LOCAL_TABLE, localClientConfig, startCounterTable } from './counter-table.ts';
import { dataPaths, findRunning, LOCAL_INSTANCE_ID, markRunning } from './data-folder.ts';
import { localDistribution } from './distribution.ts';
import { loadExtension } from './extension.ts';
import { folderOriginals } from './folder-originals.ts';
import { folderVariants } from './folder-variants.ts';
import { type Listener, listen } from './listen.ts';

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
export async function startServer(options: ServerOptions): Promise<Listener> {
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
  const renderer = renderPool(availableParallelism(), workers);
  async function release(): Promise<void> {
    renderer.close();
    await table.close();
  }

  let script: string | undefined;
  const handler = createHandler({
    settings,
    secrets: async () => configuration.secrets,
    originalsId: originals.id,
    variants,
    loadSource: sourceLoader(settings, { originals, bucket: bucketOnAws }),
    limiter: createLimiter({ settings, instanceId, counters, now, timeoutMs: COUNTER_TIMEOUT_MS, recheckSeconds: 0 }),
    renderer,
    registry: extension.registry,
    extensionHash: extension.hash,
    fileRoots: [resolve(images)],
    scheme: 'http',
    playground: { script: async () => (script ??= playgroundCode()), listOriginals: originals.list },
    report,
    now,
  });
  const distribution = localDistribution(settings, { handler, results: variants }, now);
  const listener = await listen(distribution, host, port).catch(async (error: unknown) => {
    await release();
    throw error;
  });
  const { url } = listener;
  const running = { pid: process.pid, url, counterEndpoint: table.endpoint, instanceId, settings };
  const unmark = await markRunning(data, running);
  return { url, close: () => listener.close().then(unmark).then(release) };
}
