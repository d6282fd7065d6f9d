import type { ImageFormat } from '../../job/job.ts';
import { animationOf, encoderInput, type FormatEncoder } from './picture.ts';

const jpeg: FormatEncoder = (picture, output) =>
  encoderInput(picture, output)
    .flatten({ background: 'white' })
    .jpeg({ quality: Math.max(1, output.quality ?? 80) })
    .toBuffer();
const png: FormatEncoder = (picture, output) => encoderInput(picture, output).png().toBuffer();
const gif: FormatEncoder = (picture, output) =>
  encoderInput(picture, output)
    .gif({ ...animationOf(picture), keepDuplicateFrames: true })
    .toBuffer();
const webp: FormatEncoder = (picture, output) =>
  encoderInput(picture, output)
    .webp({
      ...animationOf(picture),
      quality: Math.max(1, output.quality ?? 80),
      lossless: output.tuning?.webp?.lossless,
      effort: output.tuning?.webp?.effort,
    })
    .toBuffer();
const avif: FormatEncoder = (picture, output) =>
  encoderInput(picture, output).avif({ quality: 52, effort: 3 }).toBuffer();
const jxl: FormatEncoder = async (picture, output) => (await import('./jxl.ts')).encodeJxl(picture, output);

export const ENCODERS: Record<ImageFormat, FormatEncoder> = { jpeg, png, gif, webp, avif, jxl };
