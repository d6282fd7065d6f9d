import { isDrawing } from './content.ts';
import { encodeAsSet, type LossyFormat, pixelsIn, type Stage } from './dial.ts';
import { encoderInput, type FormatEncoder } from './picture.ts';
import { encoderQuality } from './quality.ts';

/** AVIF blurs where others block, which passes at a lower figure. This matches sharp's own default. */
const DEFAULT_Q = 60;
const DRAWING_Q = 80;
const MAX_FINAL_PIXELS = 6e6;

/** Effort 3 is four times as fast as sharp's 4, for 6% more bytes. Larger pictures hurry, to stay within a few seconds. */
function effortFor(pixels: number, stage: Stage): number {
  if (stage === 'draft') return 0;
  if (stage === 'final') return pixels <= 2.5e6 ? 4 : 3;
  return pixels <= 2.5e6 ? 3 : pixels <= 4e6 ? 2 : pixels <= 6e6 ? 1 : 0;
}

export const AVIF: LossyFormat = {
  floor: 35,
  isRefinable: (picture) => pixelsIn(picture) <= MAX_FINAL_PIXELS,
  dial: (picture, output, stage) => ({
    setting: encoderQuality('avif', output.quality ?? (isDrawing(picture) ? DRAWING_Q : DEFAULT_Q)),
    encode: (quality) =>
      encoderInput(picture, output)
        .avif({ quality, effort: effortFor(pixelsIn(picture), stage) })
        .toBuffer(),
  }),
};

export const encodeAvif: FormatEncoder = (picture, output) => encodeAsSet(AVIF.dial(picture, output, 'once'));
