import type { ImageFormat } from '../../job/job.ts';
import { encodeAvif } from './avif.ts';
import { encodeJpeg } from './jpeg.ts';
import { animationOf, encoderInput, type FormatEncoder } from './picture.ts';
import { encodePng } from './png.ts';
import { encodeWebp } from './webp.ts';

const encodeGif: FormatEncoder = (picture, output) =>
  encoderInput(picture, output)
    .gif({ ...animationOf(picture), keepDuplicateFrames: true })
    .toBuffer();

export const ENCODERS: Record<ImageFormat, FormatEncoder> = {
  jpeg: encodeJpeg,
  png: encodePng,
  gif: encodeGif,
  webp: encodeWebp,
  avif: encodeAvif,
  jxl: async (picture, output) => (await import('./jxl.ts')).encodeJxl(picture, output),
};
