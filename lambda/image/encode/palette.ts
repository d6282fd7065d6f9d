// PNG and GIF have no quality to lower, so they meet a byte budget with fewer colours.
import type { PngOptions } from 'sharp';
import type { Output } from '../../job/job.ts';
import type { Dial } from './dial.ts';
import { encoderInput, type Picture } from './picture.ts';

/** From small to large. Below a `quality` of 100, the quantiser takes only the colours that it needs to reach it. */
const PNG_PALETTES: PngOptions[] = [
  ...[2, 4, 16].map((colours) => ({ colours })),
  ...[30, 60, 85, 100].map((quality) => ({ quality })),
];
const GIF_BITS = 8;

export function paletteDial(picture: Picture, format: 'png' | 'gif', output: Output): Dial {
  // Dithering is noise, which costs more bytes than it is worth here.
  const options = { dither: 0, effort: 4 };
  const image = () => encoderInput(picture, output);
  if (format === 'gif') {
    return {
      setting: GIF_BITS,
      encode: (bits) =>
        image()
          .gif({ ...options, colours: 2 ** bits })
          .toBuffer(),
    };
  }
  return {
    setting: PNG_PALETTES.length,
    encode: (step) =>
      image()
        .png({ ...options, palette: true, compressionLevel: 9, ...PNG_PALETTES[step - 1] })
        .toBuffer(),
  };
}
