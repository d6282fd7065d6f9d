import sharp from 'sharp';
import type { Frame } from '../frame.ts';
import { LENIENT } from './native.ts';
import { type Opened, openedFrame } from './opened.ts';

const [SHORT, LONG, BYTES] = [3, 4, 7];
const HEADER_BYTES = 256;

/** An uncompressed TIFF, which is a header in front of the pixels. */
function tiffOf({ data, width, height, channels }: Frame, icc: Buffer): Buffer {
  const entries = [
    [256, LONG, 1, width],
    [257, LONG, 1, height],
    [258, SHORT, 1, 8], // Bits a sample
    [262, SHORT, 1, 2], // RGB
    [273, LONG, 1, HEADER_BYTES],
    [277, SHORT, 1, channels],
    [279, LONG, 1, data.length],
    ...(channels === 4 ? [[338, SHORT, 1, 2]] : []), // Straight alpha
    [34_675, BYTES, icc.length, HEADER_BYTES + data.length],
  ];
  const header = Buffer.alloc(HEADER_BYTES);
  let at = header.writeUInt16LE(entries.length, header.write('49492a0008000000', 'hex'));
  for (const [tag = 0, type = 0, count = 0, value = 0] of entries) {
    at = header.writeUInt16LE(type, header.writeUInt16LE(tag, at));
    at = header.writeUInt32LE(value, header.writeUInt32LE(count, at));
  }
  return Buffer.concat([header, data, icc]);
}

/** For decoded pixels that may be in another colour space. sharp converts from a profile only if it is in a file. */
export function openedWithProfile(frame: Frame, format: string, icc: Buffer | undefined): Opened {
  if (icc?.toString('latin1', 16, 20) !== 'RGB ') return openedFrame(frame, format, false);
  const tiff = tiffOf(frame, icc);
  const { width, height } = frame;
  const decode: Opened['decode'] = (run) => run(sharp(tiff, LENIENT));
  return { width, height, format, icc, orientation: 1, frames: 1, isGraphic: false, decode };
}
