import { expect, test } from 'vitest';
import { difference, photoLike, pixelsOf, solid } from '../../../support/pictures.ts';
import { renderOptions } from '../../../support/render.ts';
import { decoded, expectRefusal } from '../decode/expect.ts';

const PHOTO = await photoLike(120, 90).png().toBuffer();

test('quality trades bytes for loss, down to none at 100', async () => {
  const results = [];
  for (const q of [0, 50, 90, 100]) {
    const { body } = await renderOptions(`o_jxl,q_${q}`, PHOTO);
    results.push({ bytes: body.length, loss: difference(await decoded(body), await pixelsOf(PHOTO)) });
  }
  expect(results.toSorted((a, b) => a.bytes - b.bytes)).toEqual(results);
  expect(results.toSorted((a, b) => b.loss - a.loss)).toEqual(results);
  expect(results.at(-1).loss).toBe(0);
});

test.each([
  [1, 1],
  [8, 8],
  [64, 36],
  [48, 40],
  [33, 600],
  [9000, 2],
])('%ix%i is written, and its size is known before it is decoded', async (width, height) => {
  const limits = { maxSide: 9000 };
  const { body } = await renderOptions('o_jxl,jxlef_1', await solid('teal', width, height).png().toBuffer(), {
    limits,
  });
  await expectRefusal(decoded(body, '', { maxPixels: 0 }), 413, new RegExp(`is ${width}x${height},`));
});

test('an output too large for the encoder is a 400', () =>
  expectRefusal(renderOptions('o_jxl,w_5000,h_4001,par_0,f_Point', PHOTO), 400, /5000x4001.*20 megapixels/));
