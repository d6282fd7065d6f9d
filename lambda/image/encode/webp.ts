import type { WebpOptions } from 'sharp';
import type { Output } from '../../job/job.ts';
import { hasColourEdges, isDrawing, textureOf } from './content.ts';
import { type Dial, encodeAsSet, type LossyFormat, pixelsIn, type Stage } from './dial.ts';
import { animationOf, encoderInput, type FormatEncoder, type Picture } from './picture.ts';
import { defaultQ, encoderQuality } from './quality.ts';

const PHOTO_Q = { usual: 77, perTexture: -5 };
/** Past this texture, effort 2 halves the time for 7% more bytes. Smoother pictures would pay 13%, and are quick anyway. */
const HURRIED_TEXTURE = 0.4;
const DRAWING_Q = 85;
/** Lossy WebP halves colour's resolution, which smears coloured text. Exact pixels are worth this many times the bytes. */
const LOSSLESS_WORTH = 1.5;
/** Beyond this, encoding a drawing twice would keep the first viewer waiting. */
const MAX_TWICE_PIXELS = 6e6;

const encodeWith = (picture: Picture, output: Output, options: WebpOptions): Promise<Buffer> =>
  encoderInput(picture, output)
    .webp({ ...animationOf(picture), effort: output.tuning?.webp?.effort, ...options })
    .toBuffer();

function dial(picture: Picture, output: Output, stage: Stage): Dial {
  const [frame] = picture.frames;
  const drawing = isDrawing(picture);
  const texture = textureOf(frame);
  const q = output.quality ?? (drawing ? DRAWING_Q : defaultQ(texture, PHOTO_Q));
  const isHurried = stage === 'draft' || (output.quality === undefined && !drawing && texture > HURRIED_TEXTURE);
  const options = {
    effort: output.tuning?.webp?.effort ?? (stage === 'final' ? 6 : isHurried ? 2 : 4),
    smartSubsample: stage === 'final' || drawing || hasColourEdges(frame),
  };
  return {
    setting: encoderQuality('webp', q),
    encode: (quality) => encodeWith(picture, output, { ...options, quality }),
  };
}

export const WEBP: LossyFormat = {
  floor: 40,
  isRefinable: (picture, { tuning }) =>
    tuning?.webp?.effort === undefined && !isDrawing(picture) && pixelsIn(picture) <= 6e6,
  dial,
};

export const encodeWebp: FormatEncoder = async (picture, output) => {
  if (output.tuning?.webp?.lossless) return encodeWith(picture, output, { lossless: true });
  const lossy = await encodeAsSet(dial(picture, output, 'once'));
  if (!isDrawing(picture) || pixelsIn(picture) * picture.frames.length > MAX_TWICE_PIXELS) return lossy;
  // Exact up to 256 colours. Beyond, it rounds busy pixels by a few shades, which saves up to 40%.
  const exact = await encodeWith(picture, output, { nearLossless: true, quality: 40 });
  // Whoever names a quality is asking for bytes to be saved.
  return exact.length <= lossy.length * (output.quality === undefined ? LOSSLESS_WORTH : 1) ? exact : lossy;
};
