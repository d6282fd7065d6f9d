import sharp from 'sharp';
import type { Size } from '../../job/job.ts';
import { blocksIn, GIF_IMAGE } from '../gif-file.ts';
import { LENIENT, openNative } from './native.ts';
import { checkFrames, checkPixels, type Decoder, type Opened } from './opened.ts';

/** A frame of one transparent pixel, and the closing byte. */
const CLEAR_ENDING = Buffer.from('21f90401000000002c00000000010001008000000000000002024401003b', 'hex');

const sizeAt = (bytes: Buffer, at: number): Size => ({
  width: bytes.readUInt16LE(at),
  height: bytes.readUInt16LE(at + 2),
});

/** `end` is where the closing byte belongs. Reading past the end of the file throws. */
function walkGif(bytes: Buffer): { frames: number; first?: Size; end: number } {
  let [end, frames] = [0, 0];
  let first: Size | undefined;
  for (const block of blocksIn(bytes)) {
    if (block[0] === GIF_IMAGE) {
      frames++;
      first ??= sizeAt(block, 5);
    }
    end += block.length;
  }
  return { frames, first, end };
}

/** Browsers leave bare canvas clear. libvips makes it black unless some frame has transparency, so one is added, and not read. */
function withClearCanvas(opened: Opened, blocks: Buffer): Opened {
  const file = Buffer.concat([blocks, CLEAR_ENDING]);
  return {
    ...opened,
    read: (frame) => sharp(file, { ...LENIENT, ...(frame === 'all' ? { pages: opened.frames } : { page: frame }) }),
  };
}

/** libvips would take a cut-off animation for a shorter one, so its blocks are followed to their end first. */
export const decodeGif: Decoder = async (bytes, _reading, limits) => {
  checkPixels(sizeAt(bytes, 6), 1, limits);
  const { frames, first, end } = walkGif(bytes);
  checkFrames(frames);
  // Some programs leave the closing byte out. Only an animation can have lost anything with it.
  if (end >= bytes.length && (frames > 1 || bytes.includes('NETSCAPE2.0')))
    throw new Error('The animation is not closed.');
  const opened = await openNative(bytes, 'gif', limits);
  const isCovered = first && first.width >= opened.width && first.height >= opened.height;
  return isCovered ? opened : withClearCanvas(opened, bytes.subarray(0, end));
};
