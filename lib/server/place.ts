import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { S3Client } from '@aws-sdk/client-s3';
import { quote } from '../../lambda/errors.ts';
import type { OriginalStore } from '../../lambda/sources/originals.ts';
import { folderOriginals } from '../local/folder-originals.ts';

/** Where originals are kept. */
export interface Place {
  store: OriginalStore;
  /** Reaches the original itself, for this many seconds if it is in a bucket. */
  urlOf(uid: string, seconds: number): Promise<string>;
}

/** The SDK is loaded only for a bucket. */
export async function openBucket(bucket: string, prefix: string, given?: S3Client): Promise<Place> {
  const [{ GetObjectCommand, S3Client }, { s3Originals }] = await Promise.all([
    import('@aws-sdk/client-s3'),
    import('../../lambda/sources/s3-originals.ts'),
  ]);
  const client = given ?? new S3Client({ followRegionRedirects: true });
  return {
    store: s3Originals(client, bucket, prefix),
    async urlOf(uid, expiresIn) {
      const { getSignedUrl } = await import('@aws-sdk/s3-request-presigner');
      return getSignedUrl(client, new GetObjectCommand({ Bucket: bucket, Key: prefix + uid }), { expiresIn });
    },
  };
}

/** `where` is a folder, or `s3://bucket/prefix`. */
export async function openPlace(where: string, s3?: S3Client): Promise<Place> {
  const [, bucket, prefix = ''] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/is.exec(where) ?? [];
  if (bucket) return openBucket(bucket, prefix.replace(/(?<=[^/])$/, '/'), s3);
  const folder = resolve(where);
  if (!(await stat(folder).catch(() => undefined))?.isDirectory()) {
    throw new Error(`The originals must be a folder or s3://bucket/prefix, and there is no folder ${quote(where)}.`);
  }
  return { store: folderOriginals(folder), urlOf: async (uid) => pathToFileURL(`${folder}/${uid}`).href };
}
