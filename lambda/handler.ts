// The function's entry point, and the one place that wires the handler to AWS.
// What a hit does not need is imported on first use, which keeps cold starts short.
import { readFileSync } from 'node:fs';
import { S3Client } from '@aws-sdk/client-s3';
import {
  DEPLOYMENT_FILE,
  type Deployment,
  type Environment,
  EXTENSION_FILE,
  PLAYGROUND_FILE,
} from './config/deployment.ts';
import { cachedSecrets } from './config/secrets.ts';
import { NO_SECRETS } from './config/settings.ts';
import { loadRegistry } from './extension/registry.ts';
import { createHandler, type Handler } from './http/function-url.ts';
import type { Limiter } from './limits/limiter.ts';
import { renderPool } from './render/pool.ts';
import { sourceLoader } from './sources/loader.ts';
import { s3Originals } from './sources/s3-originals.ts';
import { cloudWatchReporter } from './telemetry/report.ts';
import { s3Variants } from './variants/s3-variants.ts';

/** Lambda gives one vCPU for this much memory. */
const MEGABYTES_PER_CPU = 1769;
/** For this process and its cache of sources. The rest is the transformation's. */
const OWN_MEGABYTES = 300;

const env = process.env as unknown as Environment;
const megabytes = Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE ?? MEGABYTES_PER_CPU);
const { settings, extensionHash }: Deployment = JSON.parse(
  readFileSync(new URL(DEPLOYMENT_FILE, import.meta.url), 'utf8'),
);
settings.source_buckets.push(...(env.FSTOP_SOURCE_BUCKETS?.split(',').filter(Boolean) ?? []));
const extensionUrl = extensionHash && new URL(EXTENSION_FILE, import.meta.url).href;

// A further bucket may lie in another region.
const s3 = new S3Client({ followRegionRedirects: true, responseChecksumValidation: 'WHEN_REQUIRED' });
const originals = s3Originals(s3, env.FSTOP_ORIGINALS_BUCKET, env.FSTOP_ORIGINALS_PREFIX);

async function readSecret(): Promise<string> {
  const { readSecretString } = await import('./config/secrets-manager.ts');
  return readSecretString(env.FSTOP_SECRET_ID ?? '');
}

let limiter: Promise<Limiter> | undefined;
async function loadLimiter(): Promise<Limiter> {
  const [{ createLimiter }, { dynamoCounters }] = await Promise.all([
    import('./limits/limiter.ts'),
    import('./limits/dynamo-counters.ts'),
  ]);
  return createLimiter({ settings, instanceId: env.FSTOP_INSTANCE_ID, counters: dynamoCounters(env.FSTOP_TABLE) });
}

export const handler: Handler = createHandler({
  settings,
  secrets: env.FSTOP_SECRET_ID ? cachedSecrets(readSecret) : async () => NO_SECRETS,
  originals,
  variants: s3Variants(s3, env.FSTOP_RESULTS_BUCKET),
  loadSource: sourceLoader(settings, { originals, bucket: (name) => s3Originals(s3, name) }),
  async limiter(client, trace) {
    limiter ??= loadLimiter();
    return (await limiter)(client, trace);
  },
  renderer: renderPool(1, {
    threads: Math.max(1, Math.round(megabytes / MEGABYTES_PER_CPU)),
    maxMemoryBytes: Math.max(megabytes - OWN_MEGABYTES, megabytes / 2) * 2 ** 20,
    extensionUrl,
  }),
  registry: await loadRegistry(extensionUrl),
  extensionHash,
  playground: {
    script: async () => readFileSync(new URL(PLAYGROUND_FILE, import.meta.url), 'utf8'),
    listsOriginals: false,
  },
  report: cloudWatchReporter(env.FSTOP_METRICS_ID, settings.log_level),
  now: Date.now,
});
