import sharp from 'sharp';
import { thumbHashToRGBA } from 'thumbhash';
import { expect, test } from 'vitest';
import { drawn, expectColour, positions, solid, threeFrames } from '../../support/pictures.ts';
import { startFstop } from '../../support/server.ts';
import { infoOf } from './decode/expect.ts';
import { seeThrough, svg } from './decode/files.ts';

const pngInfo = async (image) => infoOf(await image.png().toBuffer());

test('/info answers JSON, and is stored and limited like any variant', async () => {
  const photo = await solid('#3366cc', 300, 200).withMetadata({ orientation: 6 }).png().toBuffer();
  const settings = { rate_limit_limits: [{ value: 1, unit: 'day', requests: 1 }] };
  const { get } = await startFstop(settings, { files: { 'a.jpg': photo, 'b.jpg': photo }, now: () => 1e12 });
  const reply = await get('/info/a.jpg');
  expect(reply.headers['content-type']).toMatch(/^application\/json/);
  expect(reply.json()).toEqual({
    ...{ format: 'png', width: 200, height: 300, bytes: photo.length, frames: 1 },
    ...{ transparent: false, dominantColor: '#3366cc', thumbhash: expect.any(String) },
  });
  expect([(await get('/info/a.jpg')).json(), (await get('/info/b.jpg')).status]).toEqual([reply.json(), 429]);
});

test('the ThumbHash decodes to a likeness', async () => {
  const { w, h, rgba } = thumbHashToRGBA(Buffer.from((await pngInfo(positions(600, 300))).thumbhash, 'base64'));
  const at = (x, y) => rgba.slice(4 * (Math.floor(y * h) * w + Math.floor(x * w)));
  expect(w / h).toBeCloseTo(2, 0);
  expectColour(at(0.2, 0.8), [51, 204, 128], 40);
  expectColour(at(0.8, 0.2), [204, 51, 128], 40);
});

test('the dominant colour is the commonest that can be seen, not the mean', async () => {
  const stripes = drawn(100, 10, (x) => (x < 50 ? [0, 0, 0, 0] : x < 80 ? [200, 30, 40, 255] : [0, 0, 255, 255]));
  expect((await pngInfo(stripes)).dominantColor).toBe('#c81e28');
  expect((await pngInfo(solid('#0000', 4, 4, 4))).dominantColor).toBe('#000000');
});

test('transparency is what the pixels have, down to one pixel and a later frame', async () => {
  const speck = drawn(900, 600, (x, y) => [9, 9, 9, x === 450 && y === 300 ? 254 : 255]);
  const frames = await Promise.all([solid('red', 96, 64, 4), seeThrough()].map((image) => image.png().toBuffer()));
  const later = await sharp(frames, { join: { animated: true } })
    .webp({ lossless: true })
    .toBuffer();
  const clear = [await pngInfo(seeThrough()), await pngInfo(speck), await infoOf(later), await infoOf(svg(''))];
  const opaque = [
    await pngInfo(solid('red', 333, 217, 4)),
    await pngInfo(solid('grey', 9, 9, 4).toColourspace('grey16')),
    await infoOf(await threeFrames()),
  ];
  expect([clear, opaque].map((infos) => infos.map((info) => info.transparent))).toEqual([
    Array(4).fill(true),
    Array(3).fill(false),
  ]);
});

test('an animation has the size of one frame', async () => {
  expect(await infoOf(await threeFrames())).toMatchObject({
    width: 60,
    height: 40,
    frames: 3,
    dominantColor: '#ff0000',
  });
});

test.each([
  [1, 1],
  [9000, 1],
  [1, 9000],
])('a picture of %ix%i is described', async (width, height) => {
  expect(await pngInfo(solid('blue', width, height))).toMatchObject({ width, height, dominantColor: '#0000ff' });
});
