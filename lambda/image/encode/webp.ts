import type { WebpOptions } from 'sharp';
import { hasColourEdges, isDrawing, textureOf } from './content.ts';
import { animationOf, encoderInput, type FormatEncoder } from './picture.ts';
import { defaultQ, encoderQuality } from './quality.ts';

const PHOTO_Q = { usual: 77, perTexture: -5 };
/** Past this texture, effort 2 halves the time for 7% more bytes. Smoother pictures would pay 13%, and are quick anyway. */
const HURRIED_TEXTURE = 0.4;
const DRAWING_Q = 85;
/** Lossy WebP halves colour's resolution, which smears coloured text. Exact pixels are worth this many times the bytes. */
const LOSSLESS_WORTH = 1.5;
/** Beyond this, encoding a drawing twice would keep the first viewer waiting. */
const MAX_TWICE_PIXELS = 6e6;

export const encodeWebp: FormatEncoder = async (picture, output) => {
  const { frames } = picture;
  const { lossless, effort } = output.tuning?.webp ?? {};
  const encode = (options: WebpOptions): Promise<Buffer> =>
    encoderInput(picture, output)
      .webp({ ...animationOf(picture), effort, ...options })
      .toBuffer();
  if (lossless) return encode({ lossless });

  const drawing = isDrawing(picture);
  const texture = textureOf(frames[0]);
  const q = output.quality ?? (drawing ? DRAWING_Q : defaultQ(texture, PHOTO_Q));
  const isHurried = output.quality === undefined && !drawing && texture > HURRIED_TEXTURE;
  const lossy = await encode({
    quality: encoderQuality('webp', q),
    effort: effort ?? (isHurried ? 2 : 4),
    smartSubsample: drawing || hasColourEdges(frames[0]),
  });
  if (!drawing || frames[0].width * frames[0].height * frames.length > MAX_TWICE_PIXELS) return lossy;
  // Exact up to 256 colours. Beyond, it rounds busy pixels by a few shades, which saves up to 40%.
  const exact = await encode({ nearLossless: true, quality: 40 });
  // Whoever names a quality is asking for bytes to be saved.
  return exact.length <= lossy.length * (output.quality === undefined ? LOSSLESS_WORTH : 1) ? exact : lossy;
};
