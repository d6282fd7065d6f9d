import { clamp } from '../../job/geometry.ts';
import { eachFrame, type Frames } from '../frame.ts';
import type { StepRunner } from './step.ts';

/** Below this, sharp's Gaussian kernel is a single pixel. */
const MIN_SIGMA = 0.5;
/** A kernel's cost grows with its sigma. A wider blur is made on a smaller copy, which looks the same. */
const MAX_SIGMA = 10;

async function blurred(frames: Frames, sigma: number): Promise<Frames> {
  if (sigma <= MAX_SIGMA) {
    return eachFrame(frames, (image) => image.blur({ sigma: Math.max(sigma, MIN_SIGMA), minAmplitude: 0.02 }));
  }
  const [{ width, height }] = frames;
  const shrunk = (length: number): number => Math.max(1, Math.round((length * MAX_SIGMA) / sigma));
  const small = await eachFrame(frames, (image) => image.resize(shrunk(width), shrunk(height), { fit: 'fill' }));
  return eachFrame(await blurred(small, MAX_SIGMA), (image) => image.resize(width, height, { fit: 'fill' }));
}

export const blur: StepRunner<'blur'> = (frames, { sigma }) => blurred(frames, sigma);

/** An unsharp mask with ImageMagick's gain and threshold. */
export const sharpen: StepRunner<'sharpen'> = async (frames, { sigma, gain, threshold }) => {
  // A small Gaussian takes away in proportion to its variance.
  const strength = gain * Math.min(1, (sigma / MIN_SIGMA) ** 2);
  const soft = await blurred(frames, sigma);
  return frames.map((frame, index) => {
    const data = Buffer.from(frame.data);
    const mask = soft[index]?.data ?? data;
    for (let at = 0; at < data.length; at++) {
      const value = data[at] ?? 0;
      const detail = value - (mask[at] ?? 0);
      if (at % frame.channels === 3 || Math.abs(2 * detail) < threshold * 255) continue;
      data[at] = clamp(Math.round(value + strength * detail), 0, 255);
    }
    return { ...frame, data };
  }) as Frames;
};
