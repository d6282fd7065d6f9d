import { FstopError } from '../errors.ts';
import type { Size, Step } from '../job/job.ts';
import { outputTooLarge, sizeAfter, sizeText } from '../job/sizes.ts';
import type { RenderLimits } from './task.ts';

const SCALING: Step['op'][] = ['resize', 'scale', 'area'];
const SIZING: Step['op'][] = [...SCALING, 'crop', 'pad'];

export const isScaling = (step: Step): boolean => SCALING.includes(step.op);
const dependsOnPixels = (step: Step): boolean => step.op === 'faceCrop' || step.op === 'custom';
export const stretchTo = ({ width, height }: Size): Step => ({ op: 'resize', width, height, fit: 'fill' });

export function checkOutput(size: Size, { maxSide }: RenderLimits): void {
  if (Math.max(size.width, size.height) > maxSide) throw outputTooLarge(sizeText(size), maxSide);
}

/** For every picture that is held in memory. */
export function checkArea(size: Size, frames: number, { maxPixels }: RenderLimits): void {
  if (size.width * size.height * frames <= maxPixels) return;
  const what = frames > 1 ? `${frames} frames of ${sizeText(size)}` : sizeText(size);
  throw new FstopError(
    'output_too_large',
    `A step would make ${what}, past the limit of ${maxPixels / 1e6} megapixels.`,
  );
}

/** A slanted rotation is dear. Where the picture is shrunk afterwards, most of the shrinking can go first. */
function shrinkBeforeRotating(steps: Step[], size: Size): Step[] {
  const at = steps.findIndex((step) => step.op === 'rotate' && step.degrees % 90);
  const [rotation, next] = steps.slice(at);
  if (at < 0 || !rotation || !next || !isScaling(next) || steps.slice(0, at).some(dependsOnPixels)) return steps;
  const rotated = steps.slice(0, at + 1).reduce(sizeAfter, size);
  const wanted = sizeAfter(rotated, next);
  const percent = 200 * Math.max(wanted.width / rotated.width, wanted.height / rotated.height);
  if (percent > 50) return steps;
  return steps.toSpliced(at, 2, { op: 'scale', xPercent: percent, yPercent: percent }, rotation, stretchTo(wanted));
}

/** The steps to run on an upright picture of this size. Refuses an output past the limit before any decoding. */
export function plan(requested: Step[], size: Size, limits: RenderLimits): Step[] {
  const { maxSide } = limits;
  const fitLimit: Step = { op: 'resize', width: maxSide, height: maxSide, fit: 'inside', only: 'shrink' };
  const steps = requested.some((step) => SIZING.includes(step.op)) ? requested : [...requested, fitLimit];
  if (!steps.some(dependsOnPixels)) checkOutput(steps.reduce(sizeAfter, size), limits);
  return shrinkBeforeRotating(steps, size);
}
