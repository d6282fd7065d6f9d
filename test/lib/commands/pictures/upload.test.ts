import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GetObjectCommand } from '@aws-sdk/client-s3';
import { expect, test, vi } from 'vitest';
import { startS3 } from '../../../support/aws.ts';
import { folderWith } from '../../../support/cleanup.ts';
import { startCloudFormation } from '../../../support/deployed.ts';
import { noise, solid } from '../../../support/pictures.ts';
import { fstop } from '../../../support/program.ts';

const [big, small] = [await noise(200, 100).png().toBuffer(), await solid('red', 20, 10).gif().toBuffer()];
const from = folderWith({ 'big.png': big, 'small.gif': small, 'other/big.png': await noise(9, 9).png().toBuffer() });
const upload = (names, ...flags) => fstop('upload', ...names.map((name) => join(from, name)), ...flags);

test('goes on past files that fail, and says all that is wrong with each', async () => {
  const images = folderWith();
  const rules = ['--min-size', '1kB', '--min-width', '100', '--formats', 'jpg, png'];
  const { code, stdout, stderr } = await upload(
    ['small.gif', 'none.png', 'big.png'],
    '--images',
    images,
    '--uid',
    '/',
    ...rules,
  );
  expect(stderr.replaceAll(`${from}/`, '').split('\n')).toEqual([
    `small.gif: The size is ${small.length} bytes, but must be at least 1,000. The format is gif, but must be jpeg or png.`,
    'none.png: No such file or directory.',
    '',
  ]);
  expect(stdout).toMatch(/^big\.png {2}png {2}200x100 {2}2:1 {2}\d+\.\d kB\nStored 1 original in .*; 2 failed\.\n$/);
  expect([code, readdirSync(images)]).toEqual([1, ['big.png']]);
});

test('takes folders: their pictures, in the same subfolders, but not the originals among them', async () => {
  const left = { 'notes.txt': '', '.hidden/c.png': big, 'images/old.png': big };
  const folder = folderWith({ 'a.png': big, 'deep/er/b.gif': small, ...left });
  const images = join(folder, 'images');
  const { code, json } = await fstop('upload', folder, '--images', images, '--uid', 'summer/', '--json');
  expect([code, json().stored.map(({ uid }) => uid)]).toEqual([0, ['summer/a.png', 'summer/deep/er/b.gif']]);
  expect(readFileSync(join(images, 'summer/deep/er/b.gif'))).toEqual(small);
  const refusal = async (path, ...flags) => (await fstop('upload', path, '--images', images, ...flags)).stderr;
  expect(await refusal(join(folder, 'deep'), '--uid', 'summer')).toContain('one key for a folder');
  expect(await refusal(folderWith())).toContain('There is no picture');
});

test('overwrites only when asked, and never a file of the same run', async () => {
  const images = folderWith({ 'big.png': 'old' });
  const flags = ['--images', images, '--uid', '/', '--json'];
  expect((await upload(['big.png'], ...flags)).json()).toMatchObject({ ok: false, stored: [] });
  expect(readFileSync(join(images, 'big.png'), 'utf8')).toBe('old');
  const { stored, failed } = (await upload(['big.png', 'other/big.png'], ...flags, '--overwrite')).json();
  expect([stored.length, failed.length, readFileSync(join(images, 'big.png'))]).toEqual([1, 1, big]);
});

test("runs a job first, and stores in a stack's bucket under its prefix", async () => {
  await startCloudFormation({ Shop: { Images: {} } });
  const s3 = await startS3('originals');
  vi.stubEnv('AWS_ENDPOINT_URL_S3', s3.endpoint);
  const result = await upload(
    ['big.png'],
    '--stack',
    'Shop',
    '--resize',
    '50x',
    '--format',
    'jpg',
    '--quality',
    '80',
    '--json',
  );
  const [original] = result.json().stored;
  expect(original).toMatchObject({ name: 'big.jpg', format: 'jpeg', width: 50, height: 25, aspectRatio: 2 });
  const object = await s3.client.send(new GetObjectCommand({ Bucket: 'originals', Key: `pictures/${original.uid}` }));
  expect([result.code, (await object.Body.transformToByteArray()).length]).toEqual([0, original.size]);
});

test.each([
  [[], 'Say where the originals are'],
  [['--uid', 'a.png'], 'one key for 2 files'],
  [['--max-size', 'large'], "--max-size is 'large'"],
  [['--formats', 'jepg'], '["jepg"]'],
])('refuses %j before it starts', async (flags, message) => {
  const result = await upload(['big.png', 'small.gif'], ...flags);
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
});
