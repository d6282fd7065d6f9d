import { openNative } from './native.ts';
import { checkFrames, checkPixels, type Decoder } from './opened.ts';

export const decodeWebp: Decoder = async (bytes, _reading, limits) => {
  const typeAt = (at: number): string => bytes.toString('latin1', at, at + 4);
  if (typeAt(12) === 'VP8X') {
    checkPixels({ width: bytes.readUIntLE(24, 3) + 1, height: bytes.readUIntLE(27, 3) + 1 }, 1, limits);
  }
  const end = 8 + bytes.readUInt32LE(4);
  if (end > bytes.length) throw new Error('The file is shorter than its header says.');
  let frames = 0;
  for (let at = 12; at + 8 <= end; at += 8 + 2 * Math.ceil(bytes.readUInt32LE(at + 4) / 2)) {
    if (typeAt(at) === 'ANMF') frames++;
  }
  checkFrames(frames);
  return openNative(bytes, 'webp', limits);
};
