import { describe, expect, test } from 'vitest';
import { difference, photoLike } from '../../../support/pictures.ts';
import { decoded, expectRefusal } from './expect.ts';
import { joined, patched } from './files.ts';

const [END, SCAN] = [joined('\xff\xd9'), joined('\xff\xda')];
const segment = (marker, body) => joined([[0xff, marker, (body.length + 2) >> 8, (body.length + 2) & 255]], body);
const inserted = (file, at, bytes) => joined(file.subarray(0, at), bytes, file.subarray(at));

describe.each([
  ['baseline', false],
  ['progressive', true],
])('a %s JPEG', async (_, progressive) => {
  const file = await photoLike(160, 120).jpeg({ progressive }).toBuffer();
  const sound = await decoded(file);
  const scanAt = file.indexOf(SCAN);

  test.each([
    ['stray bytes between segments', () => inserted(file, scanAt, '\0\x01\x02')],
    ['padding before a marker', () => inserted(file, scanAt, '\xff\xff\xff')],
    ['stray bytes before its end', () => inserted(file, file.length - 2, '\x01'.repeat(40))],
    ['no end marker', () => file.subarray(0, -2)],
    ['an unknown JFIF version', () => inserted(file, 2, segment(0xe0, 'JFIF\0\x09\x09\0\0\x01\0\x01\0\0'))],
    ['EXIF that is nonsense', () => inserted(file, 2, segment(0xe1, 'Exif\0\0II*\0\xff\xff\xff\x7f and so on'))],
    ['a profile that is nonsense', () => inserted(file, 2, segment(0xe2, `ICC_PROFILE\0\x01\x01${'x'.repeat(200)}`))],
    ['half a profile', () => inserted(file, 2, segment(0xe2, `ICC_PROFILE\0\x01\x02${'x'.repeat(200)}`))],
    ['a second JPEG after it, cut off', () => joined(file, file.subarray(0, 900))],
  ])('with %s is read as it would be without', async (_, make) => {
    expect(difference(await decoded(make()), sound)).toBe(0);
    expect(difference(await decoded(make(), 'st_0'), sound)).toBe(0);
  });

  if (!progressive)
    test('with zeros for its scan parameters is read', async () => {
      expect(difference(await decoded(patched(file, scanAt + 11, [0, 0, 0])), sound)).toBe(0);
    });

  test('is an error when cut off, and a thumbnail with an end marker does not hide that', async () => {
    const withThumbnail = inserted(file, 2, segment(0xe1, joined('Exif\0\0', file)));
    for (const lost of [30, 300, 2000]) await expectRefusal(decoded(withThumbnail.subarray(0, -lost), 'w_20'), 422);
  });

  test('is an error when cut off, and a harmless defect does not hide that', async () => {
    await expectRefusal(decoded(inserted(file, scanAt, '\0\x01').subarray(0, -300)), 422);
  });

  test('is an error when cut off and closed again', async () => {
    await expectRefusal(decoded(joined(file.subarray(0, 0.6 * file.length), END)), 422, /cut-off JPEG/);
  });

  if (progressive)
    test('is an error when cut between two scans', async () => {
      await expectRefusal(decoded(file.subarray(0, file.lastIndexOf(SCAN))), 422);
    });

  if (progressive)
    test('is refused with thousands of scans', async () => {
      const scan = file.subarray(file.lastIndexOf(SCAN), file.lastIndexOf(SCAN) + 10);
      await expectRefusal(
        decoded(joined(file.subarray(0, -2), Array(5000).fill(scan), END)),
        413,
        /more than 100 scans/,
      );
    });
});
