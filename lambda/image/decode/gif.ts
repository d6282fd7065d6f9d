import { openNative } from './native.ts';
import { checkFrames, checkPixels, type Decoder } from './opened.ts';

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

/** libvips would take a cut-off animation for a shorter one, so its blocks are followed to their end first. */
export const decodeGif: Decoder = async (bytes, _reading, limits) => {
  checkPixels({ width: bytes.readUInt16LE(6), height: bytes.readUInt16LE(8) }, 1, limits);
  const { frames, isClosed } = walkGif(bytes);
  checkFrames(frames);
  // Some programs leave the closing byte out. Only an animation can have lost anything with it.
  if (!isClosed && (frames > 1 || bytes.includes('NETSCAPE2.0'))) throw new Error('The animation is not closed.');
  return openNative(bytes, 'gif', limits);
};
