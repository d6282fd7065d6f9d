import type { Step } from '../../job/job.ts';
import { sizeAfter } from '../../job/sizes.ts';
import type { Frames } from '../frame.ts';
import { checkArea } from '../plan.ts';
import { pad, rotate } from './canvas.ts';
import { flatten, greyscale, monochrome } from './colour.ts';
import { custom } from './custom.ts';
import { blur, sharpen } from './focus.ts';
import { crop, flip, flop, resize } from './geometry.ts';
import type { StepContext, StepRunner } from './step.ts';
import { text } from './text.ts';
import { watermark } from './watermark.ts';

const RUNNERS: { [Op in Step['op']]: StepRunner<Op> } = {
  resize,
  scale: resize,
  area: resize,
  crop,
  flip,
  flop,
  rotate,
  pad,
  greyscale,
  monochrome,
  flatten,
  sharpen,
  blur,
  text,
  watermark,
  // These load the face model.
  smartCrop: async (...args) => (await import('./smart-crop.ts')).smartCrop(...args),
  faceBlur: async (...args) => (await import('./faces.ts')).faceBlur(...args),
  faceCrop: async (...args) => (await import('./faces.ts')).faceCrop(...args),
  custom,
};

export async function runSteps(first: Frames, steps: Step[], context: StepContext): Promise<Frames> {
  let frames = first;
  for (const step of steps) {
    checkArea(sizeAfter(frames[0], step), frames.length, context.limits);
    frames = await (RUNNERS[step.op] as StepRunner<Step['op']>)(frames, step, context);
  }
  return frames;
}
