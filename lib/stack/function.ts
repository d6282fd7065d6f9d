import { join } from 'node:path';
import { BundlingOutput, DockerImage, Duration, Validations } from 'aws-cdk-lib';
import { Architecture, Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { type Environment, MEGABYTES_PER_CPU } from '../../lambda/config/deployment.ts';
import type { Settings } from '../../lambda/config/settings.ts';
import { planAsset } from '../bundling/asset.ts';
import { HANDLER } from '../bundling/function-code.ts';
import { ROOT } from '../bundling/packages.ts';
import type { FstopProps } from './props.ts';
import { createRole, type Resources } from './role.ts';

export const TIMEOUT_SECONDS = 28;

export interface FunctionOptions {
  props: FstopProps;
  settings: Settings;
  resources: Resources;
  instanceId: string;
  metricsId: string;
}

/** With a hash given, the CDK writes the folder only if `cdk.out` lacks it. */
function codeFor(settings: Settings, architecture: Architecture): Code {
  const asset = planAsset(settings, architecture.name === Architecture.ARM_64.name ? 'arm64' : 'x64');
  function tryBundle(folder: string): boolean {
    asset.write(folder);
    return true;
  }
  // The CDK asks for a source folder and an image, and uses neither once local bundling succeeds.
  return Code.fromAsset(join(ROOT, 'lambda'), {
    assetHash: asset.hash,
    bundling: {
      local: { tryBundle },
      image: DockerImage.fromRegistry('unused'),
      outputType: BundlingOutput.NOT_ARCHIVED,
    },
  });
}

function environmentOf({ resources, instanceId, metricsId }: FunctionOptions): Record<string, string> {
  const { results, originals, originalsPrefix, sourceBuckets, table, secret } = resources;
  const environment: Environment = {
    FSTOP_RESULTS_BUCKET: results.bucketName,
    FSTOP_ORIGINALS_BUCKET: originals.bucketName,
    FSTOP_ORIGINALS_PREFIX: originalsPrefix,
    FSTOP_SOURCE_BUCKETS: sourceBuckets.map(({ bucketName }) => bucketName).join(','),
    FSTOP_TABLE: table.tableName,
    FSTOP_INSTANCE_ID: instanceId,
    FSTOP_METRICS_ID: metricsId,
    // Secrets Manager can mistake the end of a name in a partial ARN for its own suffix.
    FSTOP_SECRET_ID: secret && (secret.secretFullArn ?? secret.secretName),
  };
  return Object.fromEntries(Object.entries(environment).filter(([, value]) => value));
}

export function createFunction(scope: Construct, options: FunctionOptions): LambdaFunction {
  const { props, settings, resources } = options;
  const { architecture = Architecture.ARM_64, memorySize = MEGABYTES_PER_CPU, ffmpegLayer } = props;
  const listed = settings.source_buckets.map((name) => Bucket.fromBucketName(scope, `Source-${name}`, name));
  const handler = new LambdaFunction(scope, 'Function', {
    description: 'fstop: serves stored variants, and limits and makes new ones',
    runtime: Runtime.NODEJS_24_X,
    architecture,
    memorySize,
    timeout: Duration.seconds(TIMEOUT_SECONDS),
    reservedConcurrentExecutions: props.reservedConcurrency,
    code: codeFor(settings, architecture),
    handler: HANDLER,
    layers: ffmpegLayer && [ffmpegLayer],
    environment: environmentOf(options),
    role: createRole(scope, { ...resources, sourceBuckets: [...resources.sourceBuckets, ...listed] }),
    logGroup: resources.logGroup,
  });
  Validations.of(handler).acknowledge({
    id: 'AwsSolutions-L1',
    reason: 'The runtime is pinned to the one that fstop is built for and tested on, which is supported until 2028.',
  });
  return handler;
}
