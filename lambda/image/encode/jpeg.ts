import type { Output } from '../../job/job.ts';
import { isGrey } from '../frame.ts';
import { hasColourEdges, isDrawing, textureOf } from './content.ts';
import { type Dial, encodeAsSet, type LossyFormat, pixelsIn, type Stage } from './dial.ts';
import { encoderInput, type FormatEncoder, type Picture } from './picture.ts';
import { defaultQ, encoderQuality } from './quality.ts';

const PHOTO_Q = { usual: 78.5, perTexture: -4 };
const DRAWING_Q = 85;
/** Where ImageMagick, too, stops subsampling. */
const FULL_COLOUR_Q = 90;
/** Full colour mends the worst errors of a picture with colour edges, which then needs less of the rest. */
const COLOUR_EDGES_SHARE = 0.65;

/** mozjpeg's table 8 gave the fewest bytes for a 3-norm. Its scan search would double the time to save 2%. */
const SMALL = { quantisationTable: 8, trellisQuantisation: true, overshootDeringing: true, progressive: true };

function dial(picture: Picture, output: Output, stage: Stage): Dial {
  const [frame] = picture.frames;
  const { baseline, subsampling } = output.tuning?.jpeg ?? {};
  const drawing = isDrawing(picture);
  const q = output.quality ?? (drawing ? DRAWING_Q : defaultQ(textureOf(frame), PHOTO_Q));
  const isFine = drawing || q >= FULL_COLOUR_Q;
  const forEdges = !subsampling && !isFine && hasColourEdges(frame);
  const chromaSubsampling = subsampling ?? (isFine || forEdges ? '4:4:4' : '4:2:0');
  const tuned = Math.round(encoderQuality('jpeg', q) * (forEdges ? COLOUR_EDGES_SHARE : 1));

  const image = encoderInput(picture, output).flatten({ background: 'white' });
  if (isGrey(frame)) image.toColourspace('b-w');
  const settings = baseline
    ? {}
    : { ...SMALL, trellisQuantisation: stage !== 'draft', optimiseScans: stage === 'final' };
  return {
    setting: baseline ? Math.max(1, Math.round(q)) : tuned,
    encode: (quality) => image.jpeg({ ...settings, quality, chromaSubsampling }).toBuffer(),
  };
}

export const JPEG: LossyFormat = {
  floor: 40,
  isRefinable: (picture, { tuning }) => !tuning?.jpeg?.baseline && pixelsIn(picture) <= 6e6,
  dial,
};

export const encodeJpeg: FormatEncoder = (picture, output) => encodeAsSet(dial(picture, output, 'once'));
