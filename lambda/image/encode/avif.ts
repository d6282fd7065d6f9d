import { isDrawing } from './content.ts';
import { encoderInput, type FormatEncoder } from './picture.ts';
import { encoderQuality } from './quality.ts';

/** AVIF blurs where others block, which passes at a lower figure. This matches sharp's own default. */
const DEFAULT_Q = 60;
const DRAWING_Q = 80;

/** Effort 3 is four times as fast as sharp's 4, for 6% more bytes. Larger pictures hurry, to stay within a few seconds. */
function effortFor(pixels: number): number {
  return pixels <= 2.5e6 ? 3 : pixels <= 4e6 ? 2 : pixels <= 6e6 ? 1 : 0;
}

export const encodeAvif: FormatEncoder = (picture, output) => {
  const [{ width, height }] = picture.frames;
  const quality = encoderQuality('avif', output.quality ?? (isDrawing(picture) ? DRAWING_Q : DEFAULT_Q));
  return encoderInput(picture, output)
    .avif({ quality, effort: effortFor(width * height) })
    .toBuffer();
};
