import * as fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { open } from '../../../../lambda/image/decode/open.ts';
import { difference, pixelsOf, solid } from '../../../support/pictures.ts';
import { LIMITS } from '../../../support/render.ts';
import { decoded, expectMap, expectRefusal } from './expect.ts';
import {
  bgrRows,
  bitmapHeader,
  bmp,
  bmpFile,
  byFfmpeg,
  ico,
  joined,
  LACKS_FFMPEG,
  le32,
  map,
  paddedRows,
} from './files.ts';

const palette = [0xff0000, 0x00ff00, 0x0000ff, 0xffffff];
const LETTERS = { '255,0,0,255': 'r', '0,255,0,255': 'g', '0,0,255,255': 'b', '255,255,255,255': 'w' };

/** The rows from the top, a letter for each pixel and a dot for a transparent one. */
async function spelt(file) {
  const { width, height, at } = await decoded(file);
  const letter = (pixel) => (pixel[3] === 0 ? '.' : (LETTERS[pixel] ?? `(${pixel})`));
  return Array.from({ length: height }, (_, y) =>
    Array.from({ length: width }, (_, x) => letter(at(x, y))).join(''),
  ).join('/');
}

const runs = (bits, codes) =>
  bmpFile(bitmapHeader({ width: 5, height: 3, bits, compression: bits === 8 ? 1 : 2, palette }), joined([codes]));
const ARGB = [0xff0000, 0xff00, 0xff, 0xff000000];

test.each([
  [
    '1 bit',
    bmp({ width: 3, height: 2, bits: 1, palette: palette.slice(0, 2) }, [[0b1010_0000], [0b0110_0000]]),
    'rgg/grg',
  ],
  ['2 bits', bmp({ width: 4, height: 1, bits: 2, palette }, [[0b0001_1011]]), 'rgbw'],
  ['4 bits', bmp({ width: 3, height: 1, bits: 4, palette }, [[0x32, 0x10]]), 'wbg'],
  ['rows from the top', bmp({ width: 1, height: -2, bits: 8, palette }, [[0], [2]]), 'r/b'],
  ['16 bits', bmp({ width: 2, height: 1, bits: 16 }, [[0xff, 0x7f, 0, 0x7c]]), 'wr'],
  [
    '5-6-5 bits',
    bmp({ width: 2, height: 1, bits: 16, compression: 3, rest: [0xf800, 0x7e0, 0x1f] }, [[0xff, 0xff, 0xe0, 7]]),
    'wg',
  ],
  ['an unused fourth byte', bmp({ width: 2, height: 1, bits: 32 }, [[255, 0, 0, 0, 0, 0, 255, 7]]), 'br'],
  ['a long header and no masks', bmp({ width: 1, height: 1, bits: 32, size: 108 }, [[255, 0, 0, 0]]), 'b'],
  [
    'alpha',
    bmp({ width: 2, height: 1, bits: 32, size: 124, compression: 3, rest: ARGB }, [[0, 0, 255, 255, 9, 9, 9, 0]]),
    'r.',
  ],
  [
    'alpha left at zero',
    bmp({ width: 1, height: 1, bits: 32, size: 124, compression: 3, rest: ARGB }, [[0, 255, 0, 0]]),
    'g',
  ],
  [
    "OS/2's header",
    bmpFile(joined(le32(12, 2 + (1 << 16), 1 + (8 << 16)), [[255, 0, 0, 0, 255, 0]]), paddedRows([[1, 0]])),
    'gb',
  ],
  ['no padding on its last row', bmp({ width: 1, height: 2, bits: 8, palette }, [[0], [2]]).subarray(0, -3), 'b/r'],
  ['8-bit runs', runs(8, [5, 0, 0, 0, 0, 3, 1, 2, 3, 0, 0, 2, 0, 1, 9, 2, 0, 1]), '...bb/gbw../rrrrr'],
  ['4-bit runs', runs(4, [5, 0x01, 0, 0, 0, 5, 0x01, 0x23, 0x10, 0, 0, 1]), '...../rgbwg/rgrgr'],
])('a BMP with %s', async (_, file, wanted) => expect(await spelt(file)).toBe(wanted));

test('a BMP whose runs end early is an error', () => expectRefusal(decoded(runs(8, [5, 0, 0, 0, 5, 1])), 422));

test('a BMP that holds a JPEG is a 415', () =>
  expectRefusal(decoded(bmp({ width: 1, height: 1, bits: 0, compression: 4 }, [[0]])), 415, /compression 4/));

test("a BMP's colour profile is applied", async () => {
  const { icc } = await sharp(await map().withIccProfile('p3').png().toBuffer()).metadata();
  const pixels = paddedRows(await bgrRows(map().withIccProfile('p3')));
  const rest = [0, 0, 0, 0, 0x4d424544, ...Array(13).fill(0), 124 + pixels.length, icc.length];
  expectMap(
    await decoded(bmpFile(bitmapHeader({ width: 96, height: 64, bits: 24, size: 124, rest }), joined(pixels, icc))),
  );
});

test('any runs give a picture of the stated size, or a 422', () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(4, 8),
      fc.array(fc.oneof(fc.nat(4), fc.nat(255)), { maxLength: 40, size: 'max' }),
      async (bits, codes) => {
        const outcome = await open(runs(bits, codes), {}, LIMITS).then(
          ({ width, height }) => `${width}x${height}`,
          ({ status }) => status,
        );
        expect(['5x3', 422]).toContain(outcome);
      },
    ),
  ));

describe('an ICO', () => {
  const icon = (header, rows, mask) =>
    joined(bitmapHeader({ ...header, height: 2 * rows.length }), paddedRows(rows), paddedRows(mask));
  const masked = icon({ width: 2, bits: 4, palette }, [[0x01], [0x23]], [[0x80], [0x40]]);
  const withAlpha = icon({ width: 2, bits: 32 }, [[0, 0, 255, 255, 0, 0, 0, 0]], [[0x80]]);

  test.each([
    ['a mask', [masked], 'b./.g'],
    ['alpha, which overrides the mask', [withAlpha], 'r.'],
    ['alpha left at zero', [icon({ width: 2, bits: 32 }, [[0, 0, 255, 0, 255, 0, 0, 0]], [[0x80]])], '.b'],
    ['two depths of one size', [masked, withAlpha], 'r.'],
  ])('with %s', async (_, icons, wanted) => expect(await spelt(ico(...icons))).toBe(wanted));

  test('gives its largest icon, which may be a PNG', async () => {
    expectMap(await decoded(ico(masked, await map().png().toBuffer(), await solid('red', 48, 48).png().toBuffer())));
  });
});

test
  .skipIf(LACKS_FFMPEG)
  .each(['bgra.bmp', 'rgb565le.bmp', 'rgb444le.bmp', 'pal8.bmp', 'monob.bmp', 'bgra.ico', 'bgr24.ico'])(
  "ffmpeg's %s is read as ffmpeg reads it",
  async (name) => {
    const file = byFfmpeg(name, `-f lavfi -i testsrc=s=37x21 -frames:v 1 -pix_fmt ${name.split('.')[0]}`);
    const wanted = byFfmpeg('a.png', `-i ${name} -pix_fmt rgb24`, { [name]: file });
    // ffmpeg widens four bits by a shift, so its white is 240.
    expect(difference(await decoded(file), await pixelsOf(wanted))).toBeLessThan(name.includes('444') ? 7 : 0.5);
  },
);
