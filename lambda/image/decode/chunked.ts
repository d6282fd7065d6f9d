// PNG, GIF and WebP. sharp stops reading once it has the rows or frames that a job needs, and takes a cut-off
// animation for a shorter one, so the chain of chunks is followed to its end first.
import { FstopError } from '../../errors.ts';
import { chunksIn } from '../png-file.ts';
import { openNative } from './native.ts';
import { checkPixels, type Decoder } from './opened.ts';

/** Each step costs time for every frame, however few pixels it has. */
const MAX_FRAMES = 5000;

function checkFrames(frames: number): void {
  if (frames <= MAX_FRAMES) return;
  throw new FstopError('source_too_large', `The source has ${frames} frames, past the limit of ${MAX_FRAMES}.`);
}

export const decodePng: Decoder = async (bytes, _reading, limits) => {
  if (bytes.toString('latin1', 12, 16) !== 'IHDR') throw new Error('The header is missing.');
  const size = { width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) };
  checkPixels(size, 1, limits);
  let [frames, isAnimated] = [0, false];
  for (const [type] of chunksIn(bytes)) {
    if (type === 'acTL') isAnimated = true;
    else if (type === 'fcTL') frames++;
  }
  const still = await openNative(bytes, 'png', limits);
  if (!isAnimated || frames < 2) return still;
  checkFrames(frames);
  checkPixels(size, frames, limits);
  return (await import('./apng.ts')).openAnimated(bytes, still);
};

const [GIF_EXTENSION, GIF_IMAGE] = [0x21, 0x2c];
const gifPaletteBytes = (flags: number): number => (flags & 0x80 ? 6 << (flags & 7) : 0);

/** Reading past the end throws. */
function walkGif(bytes: Buffer): { frames: number; isClosed: boolean } {
  let [at, frames] = [13 + gifPaletteBytes(bytes.readUInt8(10)), 0];
  while (bytes[at] === GIF_EXTENSION || bytes[at] === GIF_IMAGE) {
    if (bytes[at] === GIF_IMAGE) frames++;
    at += bytes[at] === GIF_IMAGE ? 11 + gifPaletteBytes(bytes.readUInt8(at + 9)) : 2;
    while (bytes.readUInt8(at) > 0) at += 1 + bytes.readUInt8(at);
    at++;
  }
  return { frames, isClosed: at < bytes.length };
}

export const decodeGif: Decoder = async (bytes, _reading, limits) => {
  checkPixels({ width: bytes.readUInt16LE(6), height: bytes.readUInt16LE(8) }, 1, limits);
  const { frames, isClosed } = walkGif(bytes);
  checkFrames(frames);
  // Some programs leave the closing byte out. Only an animation can have lost anything with it.
  if (!isClosed && (frames > 1 || bytes.includes('NETSCAPE2.0'))) throw new Error('The animation is not closed.');
  return openNative(bytes, 'gif', limits);
};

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
