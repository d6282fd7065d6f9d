import sharp from 'sharp';
import { expect, test } from 'vitest';
import { drawn, photoLike, positions, solid } from '../../../support/pictures.ts';
import { renderOptions } from '../../../support/render.ts';
import { pdfOfJpeg, svg } from '../decode/files.ts';

const png = (image) => image.png().toBuffer();
const formatOf = async (file, options = 'w_300') => (await renderOptions(options, file)).format;

const line = (_, at) =>
  `<text x="9" y="${20 * at + 20}" fill="${['#222', '#05a'][at % 2]}">Line ${at ** 5} of a page that tells ${(at * 7919).toString(36)}</text>`;
const screenshot = await png(
  sharp(
    svg(
      `<rect width="400" height="300" fill="#fff"/>${Array.from({ length: 14 }, line).join('')}`,
      'width="400" height="300"',
    ),
  ),
);
const product = await png(solid('white', 400, 300).composite([{ input: await png(photoLike(200, 200)) }]));

test.each([
  ['a photograph', await png(photoLike())],
  ['one with an alpha channel that it does not use', await png(photoLike().ensureAlpha())],
  ['one in grey', await png(photoLike().toColourspace('b-w'))],
  ['one at 16 bits', await png(photoLike().toColourspace('rgb16'))],
  ['a product on a white ground', product],
  ['a photograph in a PDF', pdfOfJpeg(await photoLike().jpeg({ quality: 98 }).toBuffer(), 400, 300)],
])('older clients get %s as JPEG', async (_, file) => expect(await formatOf(file, 'w_300,pns_0')).toBe('jpeg'));

test.each([
  ['a screenshot', screenshot],
  ['a gradient', await png(positions(400, 300))],
  ['a chart', await png(drawn(400, 300, (x, y) => (y > (x * 7) % 300 ? [0, 90, 200] : [255, 255, 255])))],
  ['a tiny photograph', await png(photoLike(24, 24))],
  ['a photograph with transparency', await png(photoLike().ensureAlpha(0.9))],
])('and %s as PNG', async (_, file) => {
  expect([await formatOf(file), await formatOf(file, 'v_1')]).toEqual(['png', 'png']);
});

test('a photograph stays a PNG where that is asked for', async () => {
  const file = await png(photoLike());
  expect([await formatOf(file, 'o_png'), await formatOf(file, 'o_input')]).toEqual(['png', 'png']);
});
