import { randomUUID } from 'node:crypto';
import {
  CloudFrontClient,
  CreateInvalidationCommand,
  waitUntilInvalidationCompleted,
} from '@aws-sdk/client-cloudfront';

const WAITING = { minDelay: 1, maxDelay: 10, maxWaitTime: 900 };

/** The edge packs each URL into base64, so no narrower pattern matches all of one source's. Gives the id. */
export async function invalidateAll(distributionId: string, region?: string): Promise<string> {
  const { Invalidation } = await new CloudFrontClient({ region }).send(
    new CreateInvalidationCommand({
      DistributionId: distributionId,
      InvalidationBatch: { CallerReference: `fstop-${randomUUID()}`, Paths: { Quantity: 1, Items: ['/*'] } },
    }),
  );
  return Invalidation?.Id ?? '';
}

export async function awaitInvalidation(distributionId: string, id: string, region?: string): Promise<void> {
  const client = new CloudFrontClient({ region });
  await waitUntilInvalidationCompleted({ client, ...WAITING }, { DistributionId: distributionId, Id: id });
}
