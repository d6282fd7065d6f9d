import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { expect, test, vi } from 'vitest';
import { firstLookup, objectUrl } from '../../../lambda/variants/first-lookup.ts';
import { s3Variants } from '../../../lambda/variants/s3-variants.ts';
import { startS3 } from '../../support/aws.ts';
import { startFaultProxy } from '../../support/fault-proxy.ts';

const credentials = { accessKeyId: 'id', secretAccessKey: 'secret', sessionToken: 'token' };
const s3 = await startS3('results');
const proxy = await startFaultProxy(s3.endpoint);
const bySdk = s3Variants(s3.client, 'results');
await bySdk.put('v1/a/1', Buffer.from('picture'), { contentType: 'image/png', cacheControl: 'max-age=1' });
vi.stubEnv('AWS_ENDPOINT_URL_S3', proxy.url);
vi.stubEnv('AWS_REGION', 'eu-west-1');
vi.stubEnv('AWS_ACCESS_KEY_ID', credentials.accessKeyId);
vi.stubEnv('AWS_SECRET_ACCESS_KEY', credentials.secretAccessKey);
vi.stubEnv('AWS_SESSION_TOKEN', credentials.sessionToken);

test.each([
  ['v1/a/1', 100],
  ['v1/a/1', 3],
  ['v1/a/2', 100],
])('%s up to %i bytes is what the SDK finds', async (key, maxBytes) => {
  expect(await firstLookup('results', key, maxBytes)).toEqual(await bySdk.get(key, maxBytes));
});

test('a missing bucket is not a missing variant', async () => {
  await expect(firstLookup('other', 'v1/a/1', 100)).rejects.toThrow('404');
});

test("its signature is the SDK's", async () => {
  await firstLookup('results', 'v1/a/1', 100);
  const { authorization, connection: _, ...headers } = proxy.seen.at(-1).headers;
  const signingDate = new Date(headers['x-amz-date'].replace(/(....)(..)(..)T(..)(..)/, '$1-$2-$3T$4:$5:'));
  const signer = await new S3Client({ endpoint: proxy.url, region: 'eu-west-1', credentials }).config.signer();
  const signed = await signer.sign({ method: 'GET', path: '/results/v1/a/1', headers }, { signingDate });
  expect(authorization).toBe(signed.headers.authorization);
  expect(authorization).toContain('host;x-amz-content-sha256;x-amz-date;x-amz-security-token');
});

test.each(['us-east-1', 'eu-central-2'])("its URL in %s is the SDK's", async (region) => {
  // No socket opens: the request comes back as the error.
  const requestHandler = { handle: (request) => Promise.reject(Object.assign(new Error(), { request })) };
  const client = new S3Client({ region, credentials, requestHandler, ignoreConfiguredEndpointUrls: true });
  const { request } = await client.send(new GetObjectCommand({ Bucket: 'a-b', Key: 'v1/a/1' })).catch((error) => error);
  const { protocol, hostname, path } = request;
  expect(objectUrl('a-b', 'v1/a/1', { AWS_REGION: region }).href).toBe(`${protocol}//${hostname}${path}`);
});
