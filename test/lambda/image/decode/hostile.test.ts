import { crc32, deflateSync, gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { renderPool } from '../../../../lambda/worker/pool.ts';
import { WorkerProcess } from '../../../../lambda/worker/process.ts';
import { atEnd } from '../../../support/cleanup.ts';
import { solid, threeFrames } from '../../../support/pictures.ts';
import { jobOf, LIMITS } from '../../../support/render.ts';
import { expectRefusal } from './expect.ts';
import {
  apng,
  be32,
  bitmapHeader,
  bmp,
  bmpFile,
  clock,
  embedded,
  FFMPEG,
  ico,
  joined,
  le32,
  map,
  patched,
  pdf,
  pdfOfJpeg,
  pngChunk,
  stills,
  svg,
} from './files.ts';

const STILLS = await stills();
const pool = renderPool(1, { threads: 1, maxMemoryBytes: 700 * 2 ** 20 });
atEnd(() => pool.close());

/** In a worker, as the function does it. A hang would be a 504. */
function render(input, options = 'w_20,o_png', limits = {}) {
  const job = options === 'info' ? { ...jobOf(''), output: { format: 'info' } } : jobOf(options);
  return pool.render(
    { job, input, watermarks: new Map(), limits: { ...LIMITS, ffmpegPath: FFMPEG, ...limits } },
    30_000,
  );
}

function pngOfSide(side) {
  const file = patched(STILLS.png, 16, be32(side, side));
  return patched(file, 29, be32(crc32(file.subarray(12, 29))));
}

const twice = (side) => [...side, ...side];
const jpegBomb = patched(STILLS.jpeg, STILLS.jpeg.indexOf('ffc0', 0, 'hex') + 5, twice([0x75, 0x30]));
const heifBomb = (file) => patched(file, file.indexOf('ispe') + 8, be32(30_000, 30_000));
const tiffBomb = joined('II*\0', le32(8), [[2, 0]], le32(0x40100, 1, 30_000, 0x40101, 1, 30_000, 0));
const canvas = await threeFrames('webp');
/** Not small, 30 bits of height, and square. */
const jxlBomb = joined('\xff\x0a', [Buffer.from(BigUint64Array.of(0b110n | (29_999n << 3n) | (1n << 33n)).buffer)]);
const bitmap = { width: 30_000, height: 30_000, bits: 8, compression: 1, palette: [0] };

test.each([
  ['JPEG', jpegBomb],
  ['PNG', pngOfSide(30_000)],
  ['GIF', patched(STILLS.gif, 6, twice([0x30, 0x75]))],
  ['WebP', patched(canvas, 24, twice([0x2f, 0x75, 0]))],
  ['TIFF', tiffBomb],
  ['AVIF', heifBomb(STILLS.avif)],
  ['HEIC', heifBomb(STILLS.heic)],
  ['JPEG XL', jxlBomb],
  ['BMP', bmpFile(bitmapHeader(bitmap), joined('\0\x01'))],
  ['ICO of a bitmap', ico(joined(bitmapHeader({ ...bitmap, height: 60_000 }), '\0\x01'))],
  ['ICO of a PNG', ico(pngOfSide(30_000))],
  ['SVG of a PNG', svg(embedded(pngOfSide(30_000)))],
  ['PDF of a JPEG', pdfOfJpeg(jpegBomb, 30_000, 30_000)],
])('a %s that claims 900 megapixels is refused by its header', (_, file) =>
  expectRefusal(render(file), 413, /30000x30000, past the limit of 120 megapixels/),
);

describe('a small file that would cost much is refused', async () => {
  const dot = await solid('red', 1, 1).gif().toBuffer();
  const dotFrame = dot.subarray(dot.indexOf('21f904', 0, 'hex'), -1);
  const packed = deflateSync(Buffer.alloc(7e6, 'a'));
  const withText = (chunk, times) =>
    joined(STILLS.png.subarray(0, 33), Array(times).fill(chunk), STILLS.png.subarray(33));
  const levels = (make) => Array.from({ length: 11 }, (_, level) => make(level)).join('');
  const entities = `<!DOCTYPE svg [<!ENTITY e0 "ha">${levels((n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`)}]>`;
  const nested = (opening) => svg(`<style>${`:not${opening}`.repeat(50_000)}a${')'.repeat(50_000)}{}</style>`);

  test.each([
    [
      'a GIF of 100,000 frames',
      () => joined(dot.subarray(0, -1), Array(99_999).fill(dotFrame), ';'),
      413,
      /100000 frames/,
    ],
    ['a PNG with 700 MB of text', () => withText(pngChunk('zTXt', 'a\0\0', packed), 100), 413, /metadata unpacks/],
    ['the same in UTF-8', () => withText(pngChunk('iTXt', 'a\0\x01\0en\0b\0', packed), 100), 413, /metadata unpacks/],
    ['an SVG that unpacks to 60 MB', () => gzipSync(svg(' '.repeat(60e6)), { level: 1 }), 413, /unpacks/],
    ['an SVG of a million elements', () => svg('<g/>'.repeat(1e6)), 413, /elements/],
    ['an SVG of entities within entities', () => svg('<text>&e11;</text>', undefined, entities), 422, /SVG/],
    ['an SVG of groups within groups', () => svg('<g>'.repeat(50_000) + '</g>'.repeat(50_000)), 422, /SVG/],
    ['an SVG of selectors within selectors', () => nested('('), 413, /nested/],
    ['the same in disguise, which crashes librsvg', () => nested('&#40;'), 422, /decoder|SVG/],
  ])('%s', async (_, make, status, message) => {
    await expectRefusal(render(make()), status, message);
    expect((await render(STILLS.png)).width).toBe(20);
  });

  test('but a PNG with some text, or a damaged text, is not', async () => {
    for (const text of [packed, packed.subarray(0, 50)])
      expect((await render(withText(pngChunk('zTXt', 'a\0\0', text), 1))).width).toBe(20);
  });

  test('a PDF whose page unpacks to more than its decoder may hold', () => {
    const content = deflateSync(deflateSync(Buffer.alloc(150e6, ' '), { level: 1 }));
    const file = pdf([{ content, filter: '/Filter [/FlateDecode /FlateDecode]' }]);
    return expectRefusal(render(file, '', { maxPixels: 1e6 }), 413, /its codec may use/);
  });
});

test('a worker that grew large is not used again', async () => {
  // The large task peaks near 510 MB and ends near 245, which must both lie between a third of this and all of it.
  const worker = new WorkerProcess({ threads: 1, maxMemoryBytes: 650 * 2 ** 20 });
  atEnd(() => worker.stop());
  const task = (options) => ({ job: jobOf(options), input: STILLS.png, watermarks: new Map(), limits: LIMITS });
  await worker.run(task('w_20'), 30_000);
  expect(worker.isAlive).toBe(true);
  expect((await worker.run(task('w_4800,h_4800,par_0,f_Point,r_180,o_jpg,moz_0'), 30_000)).width).toBe(4800);
  expect(worker.isAlive).toBe(false);
});

describe('a mutated file gives a picture or a 4xx', async () => {
  const files = {
    ...STILLS,
    'progressive JPEG with EXIF': await map().withMetadata({ orientation: 6 }).jpeg({ progressive: true }).toBuffer(),
    'animated GIF': await threeFrames('gif'),
    'animated WebP': canvas,
    'animated PNG': apng([0, 1, 2].map((n) => ({ pixels: [[n, 9, 9, 99]], disposal: n, blend: 1 }))),
    'BMP with masks': bmp(
      { width: 2, height: 1, bits: 16, size: 124, compression: 3, rest: [0xf00, 0xf0, 0xf, 0xf000] },
      [[1, 2, 3, 4]],
    ),
    'SVG of shapes': svg('<circle cx="9" cy="9" r="8" stroke="red"/><text y="9">a</text>', 'viewBox="0 0 96 64"'),
    ...(FFMPEG && { mp4: clock('a.mp4', '', 1.2), mkv: clock('a.mkv', '', 1.2) }),
  };
  const jobs = fc.constantFrom('w_20', 'w_20,h_20,c_1,st_0,o_webp', 'w_20,st_0,o_jpg', 'o_input', 'info');
  const bytes = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));

  test.each(Object.entries(files))(
    '%s',
    (name, file) => {
      // Most of what steers a decoder lies near one end.
      const near = fc.nat(Math.min(file.length, 400) - 1);
      const places = fc.oneof(
        near,
        near.map((at) => file.length - 1 - at),
        fc.nat(file.length - 1),
      );
      const changes = fc.array(fc.tuple(places, bytes), { minLength: 1, maxLength: 4 });
      const numRuns = Math.ceil(fc.readConfigureGlobal().numRuns / (/^m/.test(name) ? 40 : 10));
      const property = fc.asyncProperty(changes, jobs, async (list, options) => {
        const mutant = list.reduce((changed, [at, value]) => patched(changed, at, [value]), file);
        const outcome = await render(mutant, options, { maxPixels: 1e6 }).catch((error) => error);
        expect(outcome.status ?? 200, `${outcome.message} ${outcome.cause}`).toBeLessThan(500);
      });
      return fc.assert(property, { numRuns });
    },
    600_000,
  );
});
