// The function's entry point, which wires the handler to AWS.
// What a hit does not need is imported on first use, which keeps cold starts short.
import { readFileSync } from 'node:fs';
import type { AwsServices } from './aws-services.ts';
import {
  DEPLOYMENT_FILE,
  type Deployment,
  type Environment,
  EXTENSION_FILE,
  MEGABYTES_PER_CPU,
  PLAYGROUND_FILE,
} from './config/deployment.ts';
import { cachedSecrets } from './config/secrets.ts';
import { NO_SECRETS } from './config/settings.ts';
import { loadRegistry } from './extension/registry.ts';
import { createHandler, type Handler } from './http/function-url.ts';
import { bucketId } from './sources/originals.ts';
import { cloudWatchReporter } from './telemetry/report.ts';
import { firstLookup } from './variants/first-lookup.ts';
import type { Variant } from './variants/store.ts';
import { renderPool } from './worker/pool.ts';

/** For this process and its cache of sources. The rest is the transformation's. */
const OWN_MEGABYTES = 300;

const env = process.env as unknown as Environment;
const megabytes = Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE ?? MEGABYTES_PER_CPU);
const { settings, extensionHash }: Deployment = JSON.parse(
  readFileSync(new URL(DEPLOYMENT_FILE, import.meta.url), 'utf8'),
);
settings.source_buckets.push(...(env.FSTOP_SOURCE_BUCKETS?.split(',').filter(Boolean) ?? []));
const extensionUrl = extensionHash && new URL(EXTENSION_FILE, import.meta.url).href;

async function readSecret(): Promise<string> {
  const { readSecretString } = await import('./config/secrets-manager.ts');
  return readSecretString(env.FSTOP_SECRET_ID ?? '');
}

let loaded: Promise<AwsServices> | undefined;
function aws(): Promise<AwsServices> {
  loaded ??= import('./aws-services.ts').then(({ awsServices }) => awsServices(settings, env));
  return loaded;
}

function getVariant(key: string, maxBytes: number): Promise<Variant | undefined> {
  const bySdk = async (): Promise<Variant | undefined> => (await aws()).variants.get(key, maxBytes);
  return loaded ? bySdk() : firstLookup(env.FSTOP_RESULTS_BUCKET, key, maxBytes).catch(bySdk);
}

export const handler: Handler = createHandler({
  settings,
  secrets: env.FSTOP_SECRET_ID ? cachedSecrets(readSecret) : async () => NO_SECRETS,
  originalsId: bucketId(env.FSTOP_ORIGINALS_BUCKET, env.FSTOP_ORIGINALS_PREFIX),
  variants: {
    get: getVariant,
    put: async (...given) => (await aws()).variants.put(...given),
    copy: async (...given) => (await aws()).variants.copy(...given),
  },
  loadSource: async (...given) => (await aws()).loadSource(...given),
  limiter: async (...given) => (await aws()).limiter(...given),
  renderer: renderPool(1, {
    threads: Math.max(1, Math.round(megabytes / MEGABYTES_PER_CPU)),
    maxMemoryBytes: Math.max(megabytes - OWN_MEGABYTES, megabytes / 2) * 2 ** 20,
    extensionUrl,
  }),
  registry: await loadRegistry(extensionUrl),
  extensionHash,
  playground: {
    script: async () => readFileSync(new URL(PLAYGROUND_FILE, import.meta.url), 'utf8'),
  },
  report: cloudWatchReporter(env.FSTOP_METRICS_ID, settings.log_level),
  now: Date.now,
});
