// TIFFs and their kin, written here and not by the code under test.
import { deflateSync } from 'node:zlib';

/** A tag's value that is the place of these bytes, or of this directory, in the file. */
export const placeOf = (...targets) => ({ targets });
const LONG_TAGS = [256, 257, 273, 279, 324, 325, 513, 514];

/** Each directory is `{ tag: number | numbers | bytes | placeOf(…) }`. They are linked in this order. */
export function tiffFile(directories, { head = 'II*\0', more = '' } = {}) {
  const isLittle = head[0] === 'I';
  const numbers = (values, size) => {
    const bytes = Buffer.alloc(size * values.length);
    for (const [at, value] of values.entries()) bytes[isLittle ? 'writeUIntLE' : 'writeUIntBE'](value, at * size, size);
    return bytes;
  };
  const parts = [];
  let length = 8 + more.length;
  function put(bytes) {
    const at = length;
    parts.push(bytes, Buffer.alloc(bytes.length % 2));
    length += bytes.length + (bytes.length % 2);
    return at;
  }
  function entry([tag, value]) {
    const values =
      value.targets?.map((target) => (Buffer.isBuffer(target) ? put(target) : write(target))) ?? [value].flat();
    const [type, size] = Buffer.isBuffer(value)
      ? [7, 1]
      : value.targets || LONG_TAGS.includes(Number(tag))
        ? [4, 4]
        : [3, 2];
    const bytes = type === 7 ? value : numbers(values, size);
    const field = bytes.length > 4 ? numbers([put(bytes)], 4) : Buffer.concat([bytes], 4);
    return Buffer.concat([numbers([Number(tag), type], 2), numbers([bytes.length / size], 4), field]);
  }
  function write(tags, next = 0) {
    const entries = Object.entries(tags)
      .filter(([, value]) => value !== undefined)
      .map(entry);
    return put(Buffer.concat([numbers([entries.length], 2), ...entries, numbers([next], 4)]));
  }
  const first = directories.reduceRight((next, tags) => write(tags, next), 0);
  return Buffer.concat([Buffer.from(head, 'latin1'), numbers([first], 4), Buffer.from(more, 'latin1'), ...parts]);
}

/** The directory of a picture whose pixels all have these samples. */
export function pictureTags({ pixel, photometric, bits = 8, extras, width = 16, height = 8, layout = '', tags }) {
  const planes = (layout.includes('planar') ? pixel.map((sample) => [sample]) : [pixel]).map((samples) => {
    const values = Array(width * height)
      .fill(samples)
      .flat();
    const bytes = Buffer.from({ 8: Uint8Array, 16: Uint16Array, 32: Float32Array }[bits].from(values).buffer);
    if (layout.includes('big-endian')) bytes.swap16();
    return layout.includes('deflate') ? deflateSync(bytes) : bytes;
  });
  return {
    ...{
      256: width,
      257: height,
      258: pixel.map(() => bits),
      259: layout.includes('deflate') ? 8 : 1,
      262: photometric,
    },
    ...{ 273: placeOf(...planes), 277: pixel.length, 279: planes.map(({ length }) => length) },
    ...{ 284: planes.length > 1 ? 2 : 1, 338: extras, 339: bits === 32 ? pixel.map(() => 3) : undefined, ...tags },
  };
}

export const tiff = (picture) =>
  tiffFile([pictureTags(picture)], { head: picture.layout?.includes('big-endian') ? 'MM\0*' : 'II*\0' });
