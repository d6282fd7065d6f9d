import { DeleteMessageBatchCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { assetFolder, startContainer } from './asset.ts';
import { startCloudFront } from './deployed.ts';

/** What EventBridge puts into the queue. It says nothing that the function may rely on but the bucket and the key. */
export const s3Event = (key, bucket = 'originals') =>
  JSON.stringify({
    source: 'aws.s3',
    'detail-type': 'Object Created',
    detail: { bucket: { name: bucket }, object: { key } },
  });

let distributions = 0;

/**
 * The built asset's background function against `aws`, with a CloudFront of its own.
 *
 * - `deliver(bodies, receiveCount)` hands it one batch, and gives the bodies that it reports as failed.
 * - `receive()` takes all that is in the queue now, and `drain()` delivers until the queue is empty.
 * - `paths()` are those of every invalidation so far.
 */
export async function startBackground(
  aws,
  settings = {},
  { env = {}, folder = assetFolder(settings), onInvalidation } = {},
) {
  const cloudFront = await startCloudFront({ onInvalidation });
  const own = { AWS_ENDPOINT_URL_CLOUDFRONT: cloudFront.url, FSTOP_DISTRIBUTION_ID: `E${distributions++}` };
  const container = await startContainer(folder, { ...aws.env, ...own, ...env }, 150_000, 'background.mjs');
  const { client, QueueUrl } = aws.sqs;

  async function deliver(bodies, receiveCount = 1) {
    const attributes = { ApproximateReceiveCount: String(receiveCount) };
    const Records = bodies.map((body, at) => ({ messageId: String(at), body, attributes }));
    const { batchItemFailures } = await container.invoke({ Records });
    return batchItemFailures.map(({ itemIdentifier }) => bodies[itemIdentifier]);
  }
  async function receive() {
    const { Messages = [] } = await client.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
    if (!Messages.length) return [];
    const Entries = Messages.map(({ ReceiptHandle }, at) => ({ Id: String(at), ReceiptHandle }));
    await client.send(new DeleteMessageBatchCommand({ QueueUrl, Entries }));
    return [...Messages.map(({ Body }) => Body), ...(await receive())];
  }
  async function drain() {
    const bodies = await receive();
    return bodies.length ? [...(await deliver(bodies)), ...(await drain())] : [];
  }
  const paths = () => cloudFront.invalidations.flatMap((each) => each.paths);
  return { ...container, cloudFront, deliver, receive, drain, paths };
}
