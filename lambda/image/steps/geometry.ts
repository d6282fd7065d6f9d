import { cropRect, sameSize, sizeAfter } from '../../job/sizes.ts';
import { eachFrame } from '../frame.ts';
import type { StepRunner } from './step.ts';

export const resize: StepRunner<'resize' | 'scale' | 'area'> = async (frames, step) => {
  const { width, height } = sizeAfter(frames[0], step);
  if (sameSize({ width, height }, frames[0])) return frames;
  const kernel = step.op === 'resize' ? step.kernel : undefined;
  return eachFrame(frames, (image) => image.resize({ width, height, fit: 'fill', kernel }));
};

export const crop: StepRunner<'crop'> = (frames, step) =>
  eachFrame(frames, (image, frame) => image.extract(cropRect(frame, step)));

export const flip: StepRunner<'flip'> = (frames) => eachFrame(frames, (image) => image.flip());

export const flop: StepRunner<'flop'> = (frames) => eachFrame(frames, (image) => image.flop());
