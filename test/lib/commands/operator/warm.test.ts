import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readUrlList } from '../../../../lib/commands/operator/url-list.ts';
import { folderWith } from '../../../support/cleanup.ts';
import { spawnFstop } from '../../../support/cli.ts';
import { startCloudFormation } from '../../../support/deployed.ts';
import { startOrigin } from '../../../support/http.ts';
import { solid } from '../../../support/pictures.ts';
import { fstop } from '../../../support/program.ts';
import { startFstop } from '../../../support/server.ts';

const files = { 'a.jpg': await solid('red').jpeg().toBuffer() };
const CHROME = { accept: 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8' };
const paths = (...widths) => widths.map((width) => `/upload/w_${width}/a.jpg`);
const listOf = (content) => join(folderWith({ list: content }), 'list');
const cacheOf = async (server, path, headers = CHROME) =>
  (await server.get(path, { headers })).headers['x-fstop-cache'];

let server = null;
beforeAll(async () => {
  server = await startFstop({ fallback_image: 'a.jpg' }, { files });
});

test('makes the variants that a browser will ask for, on the running server', async () => {
  const args = ['warm', ...paths(10, 11, 10), server.url + paths(12), '--data', server.data];
  expect(await fstop(...args)).toMatchObject({ code: 0, stdout: '3 URLs: 3 made, 0 already stored, 0 failed.\n' });
  for (const path of paths(10, 11, 12)) expect(await cacheOf(server, path)).toBe('hit');
  expect((await fstop(...args, '--json')).json()).toMatchObject({ ok: true, made: 0, stored: 3 });
});

test('--accept warms for older browsers too', async () => {
  const [path] = paths(13);
  expect((await fstop('warm', path, '--url', `${server.url}/`, '--accept', 'webp,none', '--json')).json().made).toBe(2);
  expect(await cacheOf(server, path, { accept: 'image/webp,image/png,*/*;q=0.8' })).toBe('hit');
  expect(await cacheOf(server, path, {})).toBe('hit');
});

test("sends paths from the standard input to a stack's URL", async () => {
  await startCloudFormation({ Shop: { Images: { url: server.url } } });
  const { child, ended } = spawnFstop(['warm', '--stack', 'Shop', '--file', '-']);
  child.stdin.end(paths(14, 15).join('\n'));
  expect(await ended).toMatchObject({ code: 0, stdout: '2 URLs: 2 made, 0 already stored, 0 failed.\n' });
  expect(await cacheOf(server, paths(15)[0])).toBe('hit');
});

test('starts a server of its own where none is running, and stops it again', async () => {
  const place = { images: folderWith(files), data: folderWith() };
  expect((await fstop('warm', ...paths(10), '--data', place.data, '--images', place.images)).code).toBe(0);
  expect(await cacheOf(await startFstop({}, place), paths(10)[0])).toBe('hit');
});

test('goes on past failures, and names each', async () => {
  const bad = ['/upload/w_x/a.jpg', '/upload/w_10/none.jpg', '/health'];
  const result = await fstop('warm', ...bad, ...paths(16), '--url', server.url, '--concurrency', '1', '--json');
  expect(result.code).toBe(1);
  expect(result.json()).toMatchObject({ ok: false, made: 1, failed: 3, failures: bad.map((url) => ({ url })) });
  expect(result.stderr).toMatch(/w_x.*400 Option w.*\n.*none.jpg: The source is missing.*\n.*not an image from fstop/);
});

test('waits out the rate limit without asking in between', async () => {
  // The clock stands one second before the minute ends, and moves on with the first refusal.
  const end = Date.parse('2030-01-01T10:01:00Z');
  let traces = [];
  const now = () => (traces.some(({ status }) => status === 429) ? end : end - 1000);
  const limited = await startFstop({ rate_limit_requests_per_minute: 2 }, { files, now });
  ({ traces } = limited);
  const { code, stderr } = await fstop('warm', ...paths(1, 2, 3, 4), '--url', limited.url, '--concurrency', '1');
  expect([code, stderr]).toEqual([0, expect.stringContaining('2/4: rate limited, waiting 1 s.')]);
  expect(traces.map(({ status }) => status)).toEqual([200, 200, 429, 200, 200]);
});

const MADE = [200, { 'x-fstop-cache': 'miss' }];
async function answering(...answers) {
  const times = [];
  const origin = await startOrigin((request, reply) => {
    const answer = answers[times.push(performance.now()) - 1];
    if (answer) reply.writeHead(...answer).end();
    else request.destroy();
  });
  return { ...origin, times };
}

test('sleeps no less than Retry-After, and gives up on one past --max-wait', async () => {
  const origin = await answering([429, { 'retry-after': '1' }], [429, { 'retry-after': '61' }], MADE);
  const result = await fstop(
    'warm',
    '/a',
    '/b',
    '--url',
    origin.url,
    '--max-wait',
    '60',
    '--concurrency',
    '1',
    '--json',
  );
  expect(origin.times[1] - origin.times[0]).toBeGreaterThan(990);
  expect(result.json()).toMatchObject({ made: 1, failures: [{ url: '/a', status: 429 }] });
});

test.each([
  ["Lambda's throttle", [429], 0, 2],
  ['a 503', [503], 0, 2],
  ['a dropped connection', null, 0, 2],
  ['a failed source, which has cost quota', [502], 1, 1],
  ['a redirect to a large result', [302, { location: '/results/x', 'x-fstop-cache': 'miss' }], 0, 1],
  ['a redirect elsewhere', [301, { location: '/elsewhere' }], 1, 1],
])('after %s', async (_, first, code, requests) => {
  const origin = await answering(first, MADE);
  expect((await fstop('warm', `${origin.url}/a`)).code).toBe(code);
  expect(origin.seen).toHaveLength(requests);
});

test('a host that never answers is not retried for every URL', async () => {
  const origin = await answering();
  const result = await fstop('warm', '/a', '/b', '/c', '--url', origin.url, '--max-wait', '1', '--concurrency', '1');
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(`/c: No answer from ${origin.url}`) });
  expect(origin.seen.map(({ url }) => url)).toEqual(['/a', '/a', '/a', '/b', '/c']);
});

test.each([
  ['UTF-8 with a byte-order mark and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['big-endian UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('reads a list in %s', async (_, encode) => {
  expect(await readUrlList([], listOf(encode('/é 1\n\n# note\n  /b  \n/b')))).toEqual(['/é 1', '/b']);
});

test('a bad line stops it before anything is sent', async () => {
  const origin = await answering(MADE);
  const { code, stderr } = await fstop('warm', '--url', origin.url, '--file', listOf('/a\n\nupload/b'));
  expect([code, origin.seen]).toEqual([1, []]);
  expect(stderr).toContain("list:3: 'upload/b' is neither");
  await expect(readUrlList([], listOf(Buffer.from('/caf\xe9', 'latin1')))).rejects.toThrow('utf-8');
});
