import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { assetFolder, startAws } from '../test/support/asset.ts';
import { folderWith } from '../test/support/cleanup.ts';
import { ROOT } from '../test/support/cli.ts';
import { asAsset, type Bench, missOf } from './contenders.ts';
import { interleaved, printTable } from './figures.ts';

const unbundledHandler = (key?: string): string => `
  import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
  import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
  import 'sharp';
  new DynamoDBClient();
  const s3 = new S3Client();
  export async function handler() {
    const { Body } = await s3.send(new GetObjectCommand({ Bucket: 'results', Key: '${key}' }));
    return { statusCode: 200, headers: {}, body: await Body.transformToString('base64'), isBase64Encoded: true };
  }`;

/** From the start of the process to its first reply. */
export async function coldStart({ photos, rounds }: Bench): Promise<void> {
  const [name = ''] = Object.keys(photos);
  // With a named effort it is final at once.
  const [stored, draft] = [missOf('w_800,o_webp,webpm_3', name), missOf('w_800,o_webp', name)];
  const [aws, asset] = [await startAws(photos), assetFolder()];
  async function firstReply(folder: string, url: string): Promise<number> {
    const { ask, startMs, stop } = await asAsset(aws, {}, { folder });
    return startMs + (await ask(url).finally(stop)).ms;
  }
  await firstReply(asset, stored);
  const { Contents } = await aws.s3.client.send(new ListObjectsV2Command({ Bucket: 'results' }));
  const unbundled = folderWith({ 'handler.mjs': unbundledHandler(Contents?.[0]?.Key) });
  symlinkSync(join(ROOT, 'node_modules'), join(unbundled, 'node_modules'));

  await firstReply(asset, draft);

  const { hit, plain, draftHit, miss } = await interleaved(4 * rounds, {
    hit: () => firstReply(asset, stored),
    plain: () => firstReply(unbundled, stored),
    draftHit: () => firstReply(asset, draft),
    miss: () => firstReply(asset, missOf('w_800,o_webp', name)),
  });
  printTable('Cold start in ms', [
    {
      'To a hit': hit,
      'Unbundled, to a hit': plain,
      Ratio: hit / plain,
      'To a hit on a draft': draftHit,
      'To a WebP miss': miss,
    },
  ]);
}
