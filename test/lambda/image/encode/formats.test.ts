import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { encoderQuality } from '../../../../lambda/image/encode/quality.ts';
import { difference, drawn, noise, photoLike, pixelsOf, seededRandom, threeFrames } from '../../../support/pictures.ts';
import { renderOptions } from '../../../support/render.ts';

/** Rows of red and blue marks, one pixel wide, on white: the hard part of a screenshot. */
function screenshot() {
  const random = seededRandom();
  const marks = Array.from({ length: 600 * 40 }, () => random() < 0.3);
  const ink = (y) => (y % 32 < 16 ? [220, 0, 0] : [0, 0, 200]);
  return drawn(600, 400, (x, y) =>
    y % 16 < 7 && x % 200 < 120 && marks[x + 600 * (y >> 4)] ? ink(y) : [255, 255, 255],
  );
}

const photo = await photoLike().png().toBuffer();
const screen = await screenshot().png().toBuffer();
const about = async (options, input, more) => sharp((await renderOptions(options, input, more)).body).metadata();
const errorOf = async (body, input) => difference(await pixelsOf(body), await pixelsOf(input));

describe('q', () => {
  test.each(['jpeg', 'webp', 'avif'])('maps onto all of the %s scale, in order', (format) => {
    const settings = Array.from({ length: 101 }, (_, q) => encoderQuality(format, q));
    expect(settings).toEqual(settings.toSorted((a, b) => a - b));
    expect([settings[0], settings[100]]).toEqual([1, 100]);
  });

  test.each([30, 60, 80])('%i is about as exact as libjpeg at that quality, in every format', async (q) => {
    const wanted = await errorOf(await sharp(photo).jpeg({ quality: q }).toBuffer(), photo);
    for (const format of ['jpg', 'webp', 'avif']) {
      const ratio = (await errorOf((await renderOptions(`o_${format},q_${q}`, photo)).body, photo)) / wanted;
      expect(ratio, format).toBeGreaterThan(0.6);
      expect(ratio, format).toBeLessThan(1.4);
    }
  });
});

test.each(['jpg', 'webp'])('without q, %s spends fewer bytes on texture than at the usual quality', async (format) => {
  const bytesOf = async (options, image) => (await renderOptions(options, await image.tiff().toBuffer())).body.length;
  const rough = () => noise(200, 200).greyscale();
  expect(await bytesOf(`o_${format}`, rough())).toBeLessThan(await bytesOf(`o_${format},q_77`, rough()));
});

describe('JPEG', () => {
  test('a photograph is progressive, subsampled and smaller than libjpeg makes it', async () => {
    const made = await about('o_jpg', photo);
    expect(made).toMatchObject({ isProgressive: true, chromaSubsampling: '4:2:0' });
    expect(made.size).toBeLessThan(0.85 * (await sharp(photo).jpeg().toBuffer()).length);
  });

  test('colour keeps its resolution where halving it would show', async () => {
    const colourful = await noise(200, 200).jpeg({ quality: 100, chromaSubsampling: '4:4:4' }).toBuffer();
    expect((await about('o_jpg', colourful)).chromaSubsampling).toBe('4:4:4');
    expect((await about('o_jpg', screen)).chromaSubsampling).toBe('4:4:4');
    expect((await about('o_jpg,q_90', photo)).chromaSubsampling).toBe('4:4:4');
    expect((await about('o_jpg,sf_2x2', screen)).chromaSubsampling).toBe('4:2:0');
  });

  test('a grey picture takes one channel', async () => {
    expect((await about('o_jpg,clsp_Gray', photo)).channels).toBe(1);
  });
});

describe('PNG', () => {
  const withColours = (count, alpha) =>
    drawn(64, 64, (x, y) => {
      const index = (x + 64 * y) % count;
      return [index % 256, 100 + (index >> 8), 100 + (index % 3), ...(alpha ? [255 - (index % 250)] : [])];
    });

  test.each([2, 3, 16, 17, 256, 257, 4000].flatMap((count) => [false, true].map((alpha) => [count, alpha])))(
    'is exact with %i colours, alpha %s',
    async (count, alpha) => {
      const input = await withColours(count, alpha).png({ compressionLevel: 0 }).toBuffer();
      const { body } = await renderOptions('o_png', input);
      expect(await errorOf(body, input)).toBe(0);
      expect((await sharp(body).metadata()).isPalette).toBe(count <= 256);
    },
  );

  test('every shade of grey is exact', async () => {
    const input = await drawn(256, 4, (x) => [x, x, x])
      .png({ compressionLevel: 0 })
      .toBuffer();
    expect(await errorOf((await renderOptions('o_png', input)).body, input)).toBe(0);
  });

  test('a scaled palette picture keeps a palette, and its looks', async () => {
    const input = await screenshot().png({ palette: true }).toBuffer();
    const exact = await sharp(input).resize(437).png().toBuffer();
    const { body } = await renderOptions('w_437,o_png', input);
    expect(body.length).toBeLessThan(0.7 * exact.length);
    expect(await errorOf(body, exact)).toBeLessThan(0.5);
  });
});

describe('a screenshot', () => {
  test('is exact as WebP, and smaller than sharp makes it', async () => {
    const { body } = await renderOptions('o_webp', screen);
    expect(await errorOf(body, screen)).toBe(0);
    expect(body.length).toBeLessThan((await sharp(screen).webp().toBuffer()).length);
  });

  test.each(['jpeg', 'avif'])('is sharper as %s than sharp makes it', async (format) => {
    const plain = await errorOf(await sharp(screen).toFormat(format).toBuffer(), screen);
    expect(await errorOf((await renderOptions(`o_${format}`, screen)).body, screen)).toBeLessThan(0.8 * plain);
  });
});

describe('automatic output', () => {
  const formatFor = async (input, accepts, options = 'w_30') =>
    (await renderOptions(options, input, { accepts })).format;

  test('takes the best format that the viewer accepts', async () => {
    const input = await photoLike().jpeg().toBuffer();
    expect(await formatFor(input, ['avif', 'webp'])).toBe('avif');
    expect(await formatFor(input, ['webp'])).toBe('webp');
    expect(await formatFor(input, [])).toBe('jpeg');
  });

  test('keeps transparency and animation', async () => {
    const clear = await photoLike().ensureAlpha(0.5).webp().toBuffer();
    expect(await about('w_30', clear)).toMatchObject({ format: 'png', hasAlpha: true });
    const moving = await threeFrames();
    expect(await about('w_30', moving)).toMatchObject({ format: 'gif', pages: 3, delay: [100, 300, 500] });
    expect(await about('w_30', moving, { accepts: ['avif', 'webp'] })).toMatchObject({ format: 'webp', pages: 3 });
  });

  test('leaves AVIF aside for a picture that it could not encode in time', async () => {
    expect(await formatFor(await photoLike(40, 30).jpeg().toBuffer(), ['avif', 'webp'], 'w_3000,pns_0')).toBe('webp');
  });
});
