import type { JpegOptions } from 'sharp';
import type { Output } from '../../job/job.ts';
import { isGrey } from '../frame.ts';
import { hasColourEdges, isDrawing, textureOf } from './content.ts';
import { type Dial, encodeAsSet, forScreen, type LossyFormat, type Stage } from './dial.ts';
import { encoderInput, type FormatEncoder, type Picture } from './picture.ts';
import { defaultQ, encoderQuality } from './quality.ts';

const PHOTO_Q = { usual: 78.5, perTexture: -4 };
const DRAWING_Q = 85;
/** Where ImageMagick, too, stops subsampling. */
const FULL_COLOUR_Q = 90;
/** Full colour mends the worst errors of a picture with colour edges, which then needs less of the rest. */
const COLOUR_EDGES_SHARE = 0.65;
/** The setting of a photograph's draft, when its final will be chosen by its score. */
const SCORED_DRAFT = 70;

/** mozjpeg's quantisation tables, by what each gave the fewest bytes for. */
const TABLES = { butteraugli: 8, score: 3, scoreAtCssSize: 2 };

const TRELLIS = { trellisQuantisation: true, overshootDeringing: true, progressive: true };
/** Trellis and progressive scans make encoding four times as slow. The scan search doubles that to save 2%. */
const EFFORTS: Record<Stage, JpegOptions> = {
  draft: { overshootDeringing: true },
  once: TRELLIS,
  final: { ...TRELLIS, optimiseScans: true },
};

function dial(picture: Picture, output: Output, stage: Stage): Dial {
  const [frame] = picture.frames;
  const { baseline, subsampling } = output.tuning?.jpeg ?? {};
  const drawing = isDrawing(picture);
  const q = output.quality ?? (drawing ? DRAWING_Q : defaultQ(textureOf(frame), PHOTO_Q));
  const isFine = drawing || q >= FULL_COLOUR_Q;
  const forEdges = !subsampling && !isFine && hasColourEdges(frame);
  const chromaSubsampling = subsampling ?? (isFine || forEdges ? '4:4:4' : '4:2:0');
  const grey = isGrey(frame);

  const withOptions = (setting: number, options: JpegOptions): Dial => ({
    setting: forScreen(Math.max(1, setting), output, JPEG),
    encode(quality) {
      const image = encoderInput(picture, output).flatten({ background: 'white' });
      if (grey) image.toColourspace('b-w');
      return image.jpeg({ ...options, quality, chromaSubsampling }).toBuffer();
    },
  });
  if (baseline) return withOptions(q, {});
  if (stage !== 'once' && output.quality === undefined && !drawing) {
    const quantisationTable = output.dense ? TABLES.scoreAtCssSize : TABLES.score;
    return withOptions(SCORED_DRAFT, { ...EFFORTS[stage], quantisationTable });
  }
  const tuned = encoderQuality('jpeg', q) * (forEdges ? COLOUR_EDGES_SHARE : 1);
  return withOptions(tuned, { ...EFFORTS[stage], quantisationTable: TABLES.butteraugli });
}

export const JPEG: LossyFormat = {
  ...{ maxFinalPixels: 8.5e6, floor: 55, denseShare: 0.58, slope: 0.017 },
  isRefinable: (_, { tuning }) => !tuning?.jpeg?.baseline,
  dial,
};

export const encodeJpeg: FormatEncoder = (picture, output) => encodeAsSet(dial(picture, output, 'once'));
