import { PutObjectCommand } from '@aws-sdk/client-s3';
import { expect, test } from 'vitest';
import { startAws, startFunction } from '../../support/asset.ts';
import { startOrigin } from '../../support/http.ts';
import { expectColour, pixelsOf, solid } from '../../support/pictures.ts';
import { startFstop } from '../../support/server.ts';

const pictures = { red: await solid('red').png().toBuffer(), blue: await solid('blue').png().toBuffer() };
const colourOf = async ({ body }) => (await pixelsOf(body)).at(0, 0);
const { get } = await startFstop({
  whitelist_domains: ['127.0.0.1'],
  allow_private_sources: true,
  header_extra_options: ['X-Site: mine'],
  forward_request_headers: ['X-Colour'],
});

/** Serves `state.colour`, or fails with `state.status`. */
async function changingOrigin(validators = (colour) => ({ etag: `"${colour}"` })) {
  const state = { colour: 'red', status: undefined, downloads: 0 };
  const origin = await startOrigin(({ headers }, reply) => {
    const colour = headers['x-colour'] ?? state.colour;
    const own = validators(colour);
    const held = headers['if-none-match'] ?? headers['if-modified-since'];
    if (state.status) return reply.writeHead(state.status).end();
    if (held && Object.values(own).includes(held)) return reply.writeHead(304).end();
    state.downloads++;
    reply.writeHead(200, own).end(pictures[colour]);
  });
  const ask = (options, headers) => get(`/upload/${options}/${origin.url}/a.png`, { headers });
  return { state, ask, seen: origin.seen };
}

test.each([
  ['an ETag', undefined],
  ['a date', (colour) => ({ 'last-modified': new Date(colour.length * 1e11).toUTCString() })],
])('five widths of a source with %s take one download, and a change or a deletion shows', async (_, validators) => {
  const { state, ask } = await changingOrigin(validators);
  for (const width of [1, 2, 3, 4, 5]) await ask(`w_${width}`);
  expect(state.downloads).toBe(1);
  state.colour = 'blue';
  expectColour(await colourOf(await ask('w_6')), [0, 0, 255]);
  state.status = 404;
  expect((await ask('w_7')).status).toBe(404);
});

test('a source that cannot be revalidated is downloaded each time', async () => {
  const { state, ask } = await changingOrigin(() => ({}));
  await ask('w_1');
  state.colour = 'blue';
  expectColour(await colourOf(await ask('w_2')), [0, 0, 255]);
});

test("a source's failure is not stored", async () => {
  const { state, ask } = await changingOrigin();
  state.status = 500;
  expect(await ask('w_1')).toMatchObject({ status: 502, headers: { 'cache-control': 'no-store' } });
  state.status = undefined;
  expect((await ask('w_1')).status).toBe(200);
});

test("listed headers reach the source, and one viewer never gets another's picture", async () => {
  const { ask, seen } = await changingOrigin();
  expectColour(await colourOf(await ask('w_1', { 'x-colour': 'blue', cookie: 'a=b' })), [0, 0, 255]);
  expect(seen[0].headers).toMatchObject({ 'x-site': 'mine' });
  expect(seen[0].headers).not.toHaveProperty('cookie');
  const other = await ask('w_1');
  expectColour(await colourOf(other), [255, 0, 0]);
  expect(other.headers.vary).toContain('x-colour');
});

test('the function reads listed buckets, and downloads an object once until it changes', async () => {
  const aws = await startAws({}, ['listed', 'unlisted']);
  const put = (Bucket, Body) => aws.s3.client.send(new PutObjectCommand({ Bucket, Key: 'a b.png', Body }));
  await Promise.all([put('listed', pictures.red), put('unlisted', pictures.red)]);
  const deployed = await startFunction(aws, { source_buckets: ['listed'] });
  expect((await deployed.get('/upload/w_1/s3://unlisted/a%20b.png')).status).toBe(403);

  for (const width of [1, 2, 3, 4, 5]) await deployed.get(`/upload/w_${width}/s3://listed/a%20b.png`);
  const downloads = deployed.records().flatMap(({ bytesIn }) => bytesIn ?? []);
  expect(downloads).toEqual([pictures.red.length, 0, 0, 0, 0]);
  await put('listed', pictures.blue);
  expectColour(await colourOf(await deployed.get('/upload/w_6/s3://listed/a%20b.png')), [0, 0, 255]);
});
