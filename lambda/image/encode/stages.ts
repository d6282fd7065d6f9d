import type { ImageFormat, Output } from '../../job/job.ts';
import type { Encoding, Rendered } from '../task.ts';
import { fitsBudget, highestFitting } from './budget.ts';
import { type LossyFormat, pixelsIn } from './dial.ts';
import { ENCODERS, lossyFormat } from './formats.ts';
import type { Picture } from './picture.ts';

export type Staged = Pick<Rendered, 'body' | 'isDraft' | 'isNoGain'>;

/** Below this a file is mostly its header, and is quick to make well. */
const MIN_REFINED_PIXELS = 96 * 96;
/** Beyond this, the several encodes that meet a budget are all quick ones, lest the viewer wait too long. */
const MAX_CAREFUL_PIXELS = 1e6;

async function encodeOnce(
  picture: Picture,
  format: ImageFormat,
  output: Output,
  lossy?: LossyFormat,
): Promise<Uint8Array> {
  const body = await ENCODERS[format](picture, output);
  if (fitsBudget(body, output) || !lossy) return body;
  const stage = pixelsIn(picture) > MAX_CAREFUL_PIXELS ? 'draft' : 'once';
  return highestFitting(lossy.dial(picture, output, stage), output);
}

/** Encodes a draft or a final where that is asked for and pays, and else once. It is over budget only if it must be. */
export async function encodeInStage(
  picture: Picture,
  format: ImageFormat,
  output: Output,
  encoding?: Encoding,
): Promise<Staged> {
  const lossy = await lossyFormat(format, output);
  const isStaged = encoding && picture.frames.length === 1 && pixelsIn(picture) >= MIN_REFINED_PIXELS;
  if (!isStaged || !lossy?.isRefinable(picture, output))
    return { body: await encodeOnce(picture, format, output, lossy) };
  const draft = await highestFitting(lossy.dial(picture, output, 'draft'), output);
  if (encoding.stage === 'draft') return { body: draft, isDraft: true };
  const final = await (await import('./final.ts')).refine(picture, output, lossy, draft, encoding.qualityTarget);
  return final ? { body: final } : { body: draft, ...(encoding.draftBytes !== undefined && { isNoGain: true }) };
}
