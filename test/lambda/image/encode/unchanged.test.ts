import * as fc from 'fast-check';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { stripped } from '../../../../lambda/image/encode/strip.ts';
import { difference, noise, photoLike, pixelsOf, threeFrames } from '../../../support/pictures.ts';
import { renderOptions } from '../../../support/render.ts';

const SECRET = 'Home address';
const tagged = (image) => image.withExif({ IFD0: { Copyright: SECRET } });
const EVERYTHING = { accepts: ['avif', 'webp'] };
const commented = (gif) =>
  Buffer.concat([gif.subarray(0, -1), Buffer.of(0x21, 0xfe, SECRET.length), Buffer.from(SECRET), Buffer.of(0, 0x3b)]);

/** Each is squeezed harder than fstop's encoders would. */
const small = {
  jpeg: await tagged(noise(200, 200)).jpeg({ quality: 8, mozjpeg: true }).toBuffer(),
  webp: await tagged(noise(200, 200)).webp({ quality: 5 }).toBuffer(),
  png: await tagged(noise(200, 200)).png({ colours: 2 }).toBuffer(),
  gif: commented(await noise(200, 200).gif({ colours: 2 }).toBuffer()),
  avif: await noise(200, 200).avif({ quality: 15, effort: 0 }).toBuffer(),
};

test.each(Object.keys(small))(
  'an unchanged %s is no larger than its source, and loses its metadata',
  async (format) => {
    const input = small[format];
    for (const options of ['v_1', 'w_5000,q_95', `o_${format}`, 'o_input,bg_red']) {
      const { body, format: made } = await renderOptions(options, input, EVERYTHING);
      expect(body.length, options).toBeLessThanOrEqual(input.length);
      expect(Buffer.from(body).includes(SECRET), options).toBe(false);
      const error = difference(await pixelsOf(body), await pixelsOf(input));
      expect(error, options).toBeLessThanOrEqual(made === format ? 0 : 2);
    }
  },
);

test('what follows the end of a file is dropped', async () => {
  const { body } = await renderOptions('v_1', Buffer.concat([small.jpeg, Buffer.from(SECRET)]));
  expect([...body.subarray(-2)]).toEqual([0xff, 0xd9]);
});

test.each([2, 3, 5, 6, 8])(
  'a source in orientation %i is made upright, and is still no larger',
  async (orientation) => {
    const input = await photoLike().withMetadata({ orientation }).jpeg({ quality: 15 }).toBuffer();
    const { body } = await renderOptions('v_1', input);
    expect(body.length).toBeLessThanOrEqual(input.length);
    expect((await sharp(body).metadata()).exif).toBeUndefined();
    expect(difference(await pixelsOf(body), await pixelsOf(input, { autoOrient: true }))).toBeLessThan(5);
  },
);

test('a CMYK source is never passed on', async () => {
  const input = await noise(200, 200).toColourspace('cmyk').jpeg({ quality: 2 }).toBuffer();
  expect((await sharp((await renderOptions('v_1', input)).body).metadata()).space).toBe('srgb');
});

test('a change, a format or an encoder setting that was asked for is never traded for bytes', async () => {
  const turned = await renderOptions('r_180', small.jpeg);
  expect(turned.body.length).toBeGreaterThan(small.jpeg.length);
  expect((await renderOptions('o_png', small.jpeg)).format).toBe('png');
  expect((await renderOptions('v_1', small.webp)).format).toBe('jpeg');
  const baseline = await renderOptions('moz_0', small.jpeg);
  expect((await sharp(baseline.body).metadata()).isProgressive).toBe(false);
});

test.each([
  ['q_90,sf_1x1', 'jpeg'],
  ['moz_0,sf_2x2', 'jpeg'],
  ['o_webp,webpm_6', 'webp'],
  ['o_webp,webpl_1', 'webp'],
])("%s keeps an unchanged source's own pixels, which no lower quality could match", async (options, format) => {
  const input = await photoLike().toFormat(format, { quality: 30 }).toBuffer();
  const { body } = await renderOptions(options, input);
  expect(body.length).toBeLessThanOrEqual(input.length);
  expect(difference(await pixelsOf(body), await pixelsOf(input))).toBe(0);
});

test('a source in full colour is subsampled where that was asked for', async () => {
  const input = await photoLike().jpeg({ quality: 10, chromaSubsampling: '4:4:4' }).toBuffer();
  const { body } = await renderOptions('sf_2x2,q_95', input);
  expect((await sharp(body).metadata()).chromaSubsampling).toBe('4:2:0');
});

test.each(['gif', 'webp'])('a stripped %s animation keeps its frames and timing', async (format) => {
  const file = stripped(await threeFrames(format), format);
  expect(await sharp(file).metadata()).toMatchObject({ pages: 3, delay: [100, 300, 500], loop: 0 });
});

test("stripping ends on any damage, and adds no byte but a GIF's closing one", async () => {
  const damage = fc.array(fc.tuple(fc.nat(400), fc.nat(255)), { maxLength: 6 });
  await fc.assert(
    fc.property(fc.constantFrom('jpeg', 'png', 'webp', 'gif'), damage, fc.nat(20_000), (format, changes, length) => {
      const file = Buffer.from(small[format].subarray(0, length));
      for (const [at, value] of changes) file[at] = value;
      expect(stripped(file, format)?.length ?? 0).toBeLessThanOrEqual(file.length + Number(format === 'gif'));
    }),
  );
});
