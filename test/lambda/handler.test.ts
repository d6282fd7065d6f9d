import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { expect, test } from 'vitest';
import { startAws, startFunction } from '../support/asset.ts';
import { pixelsOf, positions } from '../support/pictures.ts';

const photo = await positions().jpeg().toBuffer();
const twoAMonth = { rate_limit_limits: [{ unit: 'month', requests: 2 }] };

test('the built asset goes through miss, hit and 429, with one quota over two containers', async () => {
  const aws = await startAws({ 'a.jpg': photo });
  const [first, second] = await Promise.all([startFunction(aws, twoAMonth), startFunction(aws, twoAMonth)]);

  const miss = await first.get('/upload/w_60/a.jpg');
  expect(miss).toMatchObject({ status: 200, headers: { 'x-fstop-cache': 'miss', 'x-ratelimit-remaining': '1' } });
  expect((await pixelsOf(miss.body)).size).toBe('60x40');

  const hit = await second.get('/upload/w_60/a.jpg');
  expect(hit).toMatchObject({ status: 200, headers: { 'x-fstop-cache': 'hit', etag: miss.headers.etag } });
  expect(hit.headers).not.toHaveProperty('x-ratelimit-remaining');
  expect(hit.body).toEqual(miss.body);

  expect((await second.get('/upload/w_61/a.jpg')).headers['x-ratelimit-remaining']).toBe('0');
  const refused = await first.get('/upload/w_62/a.jpg');
  expect(refused).toMatchObject({ status: 429, headers: { 'cache-control': 'no-store', 'x-ratelimit-limit': '2' } });
  expect(Number(refused.headers['retry-after'])).toBeGreaterThan(0);
  expect((await aws.s3.client.send(new ListObjectsV2Command({ Bucket: 'results' }))).KeyCount).toBe(2);

  expect((await first.get('/upload/w_61/a.jpg')).status).toBe(200);
  expect((await first.get('/upload/w_62/a.jpg', { ip: '2001:db8::1' })).status).toBe(200);
});
