import sharp from 'sharp';
import { expect, test } from 'vitest';
import { difference, pixelsOf } from '../../../support/pictures.ts';
import { renderOptions } from '../../../support/render.ts';
import { decoded, expectRefusal, infoOf } from './expect.ts';
import { apng, byFfmpeg, LACKS_FFMPEG } from './files.ts';

const [RED, GREEN, BLUE, NONE] = [
  [255, 0, 0, 255],
  [0, 255, 0, 255],
  [0, 0, 255, 255],
  [0, 0, 0, 0],
];
const [CLEAR, RESTORE] = [1, 2];
const FILE = apng([
  { pixels: [RED, RED, RED] },
  { pixels: [GREEN], left: 1, disposal: RESTORE },
  { pixels: [BLUE], left: 2, disposal: CLEAR },
  { pixels: [[0, 0, 255, 51], NONE], blend: 1 },
  { pixels: [NONE] },
]);

async function rowOf(file, frame) {
  const { width, at } = await decoded(file, `gf_${frame}`);
  return Array.from({ length: width }, (_, x) => (at(x, 0)[3] ? at(x, 0) : NONE));
}

test('frames are placed, blended and disposed of as the file says', async () => {
  expect(await Promise.all([0, 1, 2, 3, 4].map((frame) => rowOf(FILE, frame)))).toEqual([
    [RED, RED, RED],
    [RED, GREEN, RED],
    [RED, RED, BLUE],
    [[204, 0, 51, 255], RED, NONE],
    [NONE, RED, NONE],
  ]);
});

test('automatic output keeps the animation and its timing', async () => {
  for (const [format, accepts] of [
    ['webp', ['webp']],
    ['gif', []],
  ]) {
    const { body } = await renderOptions('', FILE, { accepts });
    expect(await sharp(body).metadata()).toMatchObject({
      format,
      height: 1,
      pages: 5,
      delay: [50, 100, 150, 200, 250],
      loop: 2,
    });
  }
  expect(await infoOf(FILE)).toMatchObject({ format: 'png', frames: 5, transparent: true });
});

test('as a PNG it is its first frame', async () => {
  expect((await pixelsOf((await renderOptions('o_input', FILE)).body)).size).toBe('3x1');
});

test('a picture for viewers that show no animation is not a frame', async () => {
  const file = apng([{ pixels: [RED] }, { pixels: [GREEN] }], { still: [BLUE] });
  expect([await rowOf(file, 0), (await infoOf(file)).frames]).toEqual([[RED], 2]);
});

test('a frame outside the picture is an error', async () => {
  await expectRefusal(decoded(apng([{ pixels: [RED] }, { pixels: [RED], left: 1 }])), 422);
});

test.skipIf(LACKS_FFMPEG).each(['rgb24', 'pal8', 'gray', 'rgba64be'])(
  "ffmpeg's %s is read as ffmpeg reads it",
  async (pixels) => {
    const file = byFfmpeg('a.apng', `-f lavfi -i testsrc=s=64x48:r=4:d=1 -pix_fmt ${pixels}`);
    const last = byFfmpeg('a.png', '-i a.apng -update 1 -pix_fmt rgb24', { 'a.apng': file });
    expect(difference(await decoded(file, 'gf_3'), await pixelsOf(last))).toBeLessThan(0.5);
  },
);
