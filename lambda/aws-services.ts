// The services that stand on the AWS SDK. The handler imports them with its first miss.
import { S3Client } from '@aws-sdk/client-s3';
import type { Environment } from './config/deployment.ts';
import type { Settings } from './config/settings.ts';
import { dynamoCounters } from './limits/dynamo-counters.ts';
import { createLimiter } from './limits/limiter.ts';
import type { Services } from './serving/services.ts';
import { sourceLoader } from './sources/loader.ts';
import { s3Originals } from './sources/s3-originals.ts';
import { s3Variants } from './variants/s3-variants.ts';

export type AwsServices = Pick<Services, 'variants' | 'loadSource' | 'limiter'>;

export function awsServices(settings: Settings, env: Environment): AwsServices {
  // A further bucket may lie in another region.
  const s3 = new S3Client({ followRegionRedirects: true, responseChecksumValidation: 'WHEN_REQUIRED' });
  const originals = s3Originals(s3, env.FSTOP_ORIGINALS_BUCKET, env.FSTOP_ORIGINALS_PREFIX);
  return {
    variants: s3Variants(s3, env.FSTOP_RESULTS_BUCKET),
    loadSource: sourceLoader(settings, { originals, bucket: (name) => s3Originals(s3, name) }),
    limiter: createLimiter({ settings, instanceId: env.FSTOP_INSTANCE_ID, counters: dynamoCounters(env.FSTOP_TABLE) }),
  };
}
