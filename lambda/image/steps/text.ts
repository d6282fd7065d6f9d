import { clip, place } from '../../job/sizes.ts';
import { TRANSPARENT } from '../../job/values.ts';
import { layOut } from '../text/label.ts';
import { layOver } from './overlay.ts';
import type { StepRunner } from './step.ts';

export const text: StepRunner<'text'> = async (frames, { gravity, background = TRANSPARENT, ...lettering }) => {
  const [across, down] = [Math.round(lettering.size / 4), Math.round(lettering.size / 8)];
  const label = await layOut({
    ...lettering,
    background,
    style: 'normal',
    weight: 400,
    padding: { top: down, right: across, bottom: down, left: across },
    align: gravity.includes('w') ? 0 : gravity.includes('e') ? 1 : 0.5,
  });
  const placed = place(frames[0], label, gravity);
  const seen = clip(placed, frames[0]) ?? placed;
  const part = await label.draw({ ...seen, left: seen.left - placed.left, top: seen.top - placed.top });
  return layOver(frames, part, seen);
};
