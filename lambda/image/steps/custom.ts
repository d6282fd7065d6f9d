import sharp from 'sharp';
import { inExtension } from '../../extension/guard.ts';
import { sameSize } from '../../job/sizes.ts';
import { eachFrame } from '../frame.ts';
import type { StepRunner } from './step.ts';

/** An extension's processor. */
export const custom: StepRunner<'custom'> = (frames, { name, args }, { registry }) =>
  inExtension('processor', name, async () => {
    const process = registry.processors.get(name);
    if (!process) throw new Error('It is not registered.');
    const changed = await eachFrame(frames, (image, { width, height }) =>
      process(image, { args, sharp, width, height }),
    );
    const [first] = changed;
    if (changed.every((frame) => sameSize(frame, first) && frame.channels === first.channels)) return changed;
    throw new Error('It gave frames of different sizes.');
  });
