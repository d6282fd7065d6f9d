import type { IncomingMessage } from 'node:http';
import aws4 from 'aws4';
import { defaultProvider } from '../role-credentials.ts';
import { collect } from '../sources/read.ts';
import type { Variant } from './store.ts';

const TIMEOUT_MS = 1000;
const MAX_ERROR_BYTES = 10_000;

export function objectUrl(bucket: string, key: string, env: NodeJS.ProcessEnv): URL {
  const endpoint = env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL;
  return endpoint
    ? new URL(`/${bucket}/${key}`, endpoint)
    : new URL(`https://${bucket}.s3.${env.AWS_REGION}.amazonaws.com/${key}`);
}

async function signedGet(url: URL): Promise<IncomingMessage> {
  const request = { host: url.host, path: url.pathname, service: 's3', region: process.env.AWS_REGION };
  const { headers } = aws4.sign(request, await defaultProvider()());
  const { get } = process.getBuiltinModule(url.protocol === 'http:' ? 'node:http' : 'node:https');
  return new Promise((resolve, reject) => {
    get(url, { headers, signal: AbortSignal.timeout(TIMEOUT_MS) }, resolve).on('error', reject);
  });
}

/**
 * One signed GET of a variant, for a container that has not loaded the SDK, which would double its cold start.
 * It knows a variant and a missing one, and throws at anything else: the SDK is then asked.
 */
export async function firstLookup(bucket: string, key: string, maxBytes: number): Promise<Variant | undefined> {
  const reply = await signedGet(objectUrl(bucket, key, process.env));
  const { statusCode, headers } = reply;
  if (statusCode !== 200) {
    if ((await collect(reply, MAX_ERROR_BYTES)).includes('<Code>NoSuchKey</Code>')) return undefined;
    throw new Error(`S3 answered with status ${statusCode}.`);
  }
  const variant = { contentType: headers['content-type'] ?? '', etag: headers.etag ?? '' };
  if (Number(headers['content-length']) <= maxBytes) return { ...variant, body: await collect(reply, maxBytes) };
  reply.destroy();
  return variant;
}
