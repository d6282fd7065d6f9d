import type { Readable } from 'node:stream';
import {
  CopyObjectCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  type S3Client,
} from '@aws-sdk/client-s3';
import { collect } from '../sources/read.ts';
import type { VariantStore } from './store.ts';

/** Retries included. Slower than this, making the variant again is the better bet. */
const TIMEOUT_MS = 2500;
const SLOW_BYTES_PER_MS = 20_000;
const DELETE_PAGE = 1000;

const within = (milliseconds: number): { abortSignal: AbortSignal } => ({
  abortSignal: AbortSignal.timeout(Math.round(milliseconds)),
});

export function s3Variants(client: S3Client, bucket: string): VariantStore {
  return {
    async get(key, maxBytes) {
      try {
        const object = await client.send(new GetObjectCommand({ Bucket: bucket, Key: key }), within(TIMEOUT_MS));
        const variant = { contentType: object.ContentType ?? '', etag: object.ETag ?? '' };
        const stream = object.Body as Readable;
        if ((object.ContentLength ?? 0) <= maxBytes) return { ...variant, body: await collect(stream, maxBytes) };
        stream.destroy();
        return variant;
      } catch (error) {
        if ((error as Error).name === 'NoSuchKey') return undefined;
        throw error;
      }
    },

    async put(key, body, { contentType, cacheControl }) {
      const object = { Bucket: bucket, Key: key, Body: body, ContentType: contentType, CacheControl: cacheControl };
      await client.send(new PutObjectCommand(object), within(TIMEOUT_MS + body.length / SLOW_BYTES_PER_MS));
    },

    async copy(from, to, { contentType, cacheControl }) {
      const object = { Bucket: bucket, Key: to, ContentType: contentType, CacheControl: cacheControl };
      const command = new CopyObjectCommand({
        ...object,
        CopySource: `${bucket}/${from}`,
        MetadataDirective: 'REPLACE',
      });
      await client.send(command, within(2 * TIMEOUT_MS));
    },

    async list(prefix) {
      const keys: string[] = [];
      for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket: bucket, Prefix: prefix })) {
        keys.push(...Contents.flatMap(({ Key }) => Key ?? []));
      }
      return keys;
    },

    async remove(keys) {
      const kept: string[] = [];
      for (let start = 0; start < keys.length; start += DELETE_PAGE) {
        const Objects = keys.slice(start, start + DELETE_PAGE).map((Key) => ({ Key }));
        const command = new DeleteObjectsCommand({ Bucket: bucket, Delete: { Objects, Quiet: true } });
        // Single keys can fail inside a 200.
        const { Errors = [] } = await client.send(command);
        kept.push(...Errors.flatMap(({ Key }) => Key ?? []));
      }
      return kept;
    },
  };
}
