import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expectColour, positions, solid } from '../../../support/pictures.ts';
import { decoded, expectRefusal, infoOf } from './expect.ts';
import { be32, cr3, joined, le32, patched } from './files.ts';
import { pictureTags, placeOf, tiffFile } from './tiff-files.ts';

// Each photograph is 1200x800, with a blue thumbnail and a preview of 600x400.
const PREVIEW = await positions(600, 400).jpeg({ quality: 95 }).toBuffer();
const THUMBNAIL = await solid('blue', 60, 40).jpeg().toBuffer();
const SIZE = { 256: 1200, 257: 800 };
/** Lossless JPEG's header, as sensor data has it. */
const SENSOR = joined(
  '\xff\xd8\xff\xc3\0\x0b\x0e\x03\x20\x04\xb0\x01\x01\x11\0\xff\xda\0\x08\x01\x01\0\x01\0\0data\xff\xd9',
);

const strip = (bytes) => ({ 273: placeOf(bytes), 279: bytes.length });
const linked = (jpeg) => ({ 259: 6, 513: placeOf(jpeg), 514: jpeg.length });
const smallFirst = (tags) =>
  pictureTags({ photometric: 2, pixel: [0, 0, 255], width: 60, height: 40, tags: { 254: 1, ...tags } });
const mosaic = (compression, tags) => ({ ...SIZE, 258: 14, 259: compression, 262: 32_803, ...strip(SENSOR), ...tags });
const jpegTags = (jpeg, width, height, photometric = 6) => ({
  256: width,
  257: height,
  258: [8, 8, 8],
  259: 7,
  262: photometric,
  277: 3,
  ...strip(jpeg),
});
const dng = (subdirectories, tags) =>
  tiffFile([smallFirst({ 330: placeOf(...subdirectories), 50706: Buffer.of(1, 4, 0, 0), ...tags })]);
const fujifilmRecords = joined(be32(1), [[1, 0x11, 0, 4, 3, 0x20, 4, 0xb0]]);

const FILES = {
  DNG: dng([mosaic(7, { 256: 1216, 50720: [1200, 800] }), jpegTags(PREVIEW, 600, 400)]),
  'DNG with lossy sensor data': dng([
    jpegTags(await solid('lime', 1200, 800).jpeg().toBuffer(), 1200, 800, 34_892),
    jpegTags(PREVIEW, 600, 400),
  ]),
  NEF: tiffFile([smallFirst({ 330: placeOf(linked(PREVIEW), mosaic(34_713)) })], { head: 'MM\0*' }),
  ARW: tiffFile([{ ...linked(PREVIEW), 330: placeOf(mosaic(32_767)) }, linked(THUMBNAIL)]),
  CR2: tiffFile(
    [
      { 256: 600, 257: 400, 259: 6, ...strip(PREVIEW), 34665: placeOf({ 40962: 1200, 40963: 800 }) },
      linked(THUMBNAIL),
      { 259: 6, ...strip(SENSOR) },
    ],
    { more: 'CR\x02\0\0\0\0\0' },
  ),
  ORF: tiffFile(
    [{ ...SIZE, 262: 1, ...strip(SENSOR), 34665: placeOf({ 37500: joined('OLYMPUS', THUMBNAIL, PREVIEW) }) }],
    { head: 'IIRO' },
  ),
  RW2: tiffFile([{ 4: 8, 5: 8, 6: 808, 7: 1208, 46: PREVIEW }], { head: 'IIU\0' }),
  RAF: joined(
    'FUJIFILMCCD-RAW '.padEnd(84, '\0'),
    be32(112, PREVIEW.length, 100, 12),
    fujifilmRecords,
    PREVIEW,
    SENSOR,
  ),
  CR3: cr3(joined(THUMBNAIL, PREVIEW), 1200, 800, SENSOR),
  MRW: joined('\0MRM', be32(0), '\0TTW', be32(0), tiffFile([SIZE]), PREVIEW),
  X3F: joined('FOVb'.padEnd(28, '\0'), le32(1200, 800), THUMBNAIL, PREVIEW),
};

describe.each(Object.entries(FILES))('%s', (_, file) => {
  test('gives its largest picture where that serves the size', async () => {
    const { size, at } = await decoded(file, 'w_300');
    expect([size, (await decoded(file, 'w_600')).size]).toEqual(['300x200', '600x400']);
    expectColour(at(225, 50), [191, 64, 128]);
    expect(await infoOf(file)).toMatchObject({ format: 'raw', width: 1200, height: 800 });
  });

  test.each(['', 'w_700', 'w_500,h_500,c_1', 'e_1,p1x_0,p1y_0,p2x_100,p2y_100'])(
    'is a 415 that says why for "%s"',
    (options) => expectRefusal(decoded(file, options), 415, /camera's raw file.*600x400/),
  );

  test('gives a picture or a 4xx when it is damaged', () => {
    const places = fc.oneof(
      fc.nat(120),
      fc.nat(300).map((at) => file.length - 1 - at),
    );
    const property = fc.asyncProperty(places, fc.nat(255), async (at, value) => {
      const outcome = await decoded(patched(file, at, [value]), 'w_20').catch((error) => error);
      if (outcome instanceof Error) expect(outcome.status, outcome.stack).toBeLessThan(500);
    });
    return fc.assert(property, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 10) });
  });
});

test("a cut is placed by the photograph's pixels, and not by the preview's", async () => {
  const { size, at } = await decoded(FILES.NEF, 'e_1,p1x_600,p1y_0,p2x_1200,p2y_400,w_100');
  expect(size).toBe('100x67');
  expectColour(at(50, 33), [191, 64, 128]);
});

test('a preview of full size serves any job, turned as the raw file says', async () => {
  const file = dng([mosaic(7, { 256: 610, 257: 408 }), jpegTags(PREVIEW, 600, 400)], { 274: 6 });
  const { size, at } = await decoded(file);
  expect([size, (await decoded(file, 'w_800,pns_0')).size]).toEqual(['400x600', '800x1200']);
  expectColour(at(399, 0), [0, 0, 128]);
});

test('a thumbnail serves a thumbnail and no more', async () => {
  const file = dng([mosaic(7)], { 274: 8 });
  const { size, at } = await decoded(file, 'w_20');
  expect([size, at(5, 5)]).toEqual(['20x30', [0, 0, 255, 255]]);
  await expectRefusal(decoded(file, 'w_80'), 415, /is 40x60, and this job needs 80x120/);
  expect(await infoOf(file)).toMatchObject({ width: 800, height: 1200, dominantColor: '#0000ff' });
});

test('sensor data alone is a 415, and a file that is cut off is a 422', async () => {
  await expectRefusal(decoded(tiffFile([mosaic(1)]), 'w_9'), 415, /no finished picture/);
  await expectRefusal(decoded(dng([mosaic(7, { 279: 1e6 })]), 'w_9'), 422);
  await expectRefusal(decoded(FILES.CR3.subarray(0, -9), 'w_9'), 422);
});
