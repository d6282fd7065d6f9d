import { FstopError, quote } from '../../errors.ts';
import type { Step } from '../../job/job.ts';
import { place, sizeAfter } from '../../job/sizes.ts';
import { open } from '../decode/open.ts';
import { decodeUpright, uprightSize } from '../decode/pixels.ts';
import { eachFrame, type Frame } from '../frame.ts';
import { layOver } from './overlay.ts';
import type { StepContext, StepRunner } from './step.ts';

/** The mark's first frame, upright, fitted into the box. */
async function readMark(key: string, fitting: Step, { watermarks, limits }: StepContext): Promise<Frame> {
  const source = await open(Buffer.from(watermarks.get(key) ?? []), {}, limits);
  return decodeUpright(source, sizeAfter(uprightSize(source), fitting));
}

async function faded(mark: Frame, opacity: number): Promise<Frame> {
  if (opacity === 1) return mark;
  const [result] = await eachFrame([mark], (image) => image.ensureAlpha());
  for (let at = 3; at < result.data.length; at += 4) result.data[at] = Math.round((result.data[at] ?? 0) * opacity);
  return result;
}

export const watermark: StepRunner<'watermark'> = async (
  frames,
  { key, gravity, opacity, scale, ...step },
  context,
) => {
  const [{ width, height }] = frames;
  // A margin meant for large pictures must not squeeze the mark out of a thumbnail.
  const margin = Math.min(step.margin, Math.floor(Math.min(width, height) / 3));
  const room = { width: width - 2 * margin, height: height - 2 * margin };
  const fitting: Step = scale
    ? { op: 'resize', fit: 'inside', ...room, width: Math.min(room.width, Math.max(1, Math.round(scale * width))) }
    : { op: 'resize', fit: 'inside', ...room, only: 'shrink' };
  const mark = await readMark(key, fitting, context).catch((error: unknown) => {
    if (!(error instanceof FstopError)) throw error;
    const message = `The watermark ${quote(key)} cannot be used. ${error.message}`;
    throw new FstopError(error.code, message, { cause: error.cause });
  });
  const { left, top } = place(room, mark, gravity);
  return layOver(frames, await faded(mark, opacity), { left: left + margin, top: top + margin });
};
