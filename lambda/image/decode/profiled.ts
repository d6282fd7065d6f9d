import sharp from 'sharp';
import type { Frame } from '../frame.ts';
import { LENIENT } from './native.ts';
import { type Opened, openedFrame } from './opened.ts';
import { PHOTOMETRIC } from './tiff-directory.ts';
import { tiffOf } from './tiff-file.ts';

const STRAIGHT_ALPHA = 2;

/** For decoded pixels that may be in another colour space. sharp converts from a profile only if it is in a file. */
export function openedWithProfile(frame: Frame, format: string, icc: Buffer | undefined): Opened {
  if (icc?.toString('latin1', 16, 20) !== 'RGB ') return openedFrame(frame, format, false);
  const { data, width, height, channels } = frame;
  const extraSamples = channels === 4 ? STRAIGHT_ALPHA : undefined;
  const tiff = tiffOf(
    data,
    { width, height, bits: 8, photometric: PHOTOMETRIC.rgb, samples: channels, extraSamples },
    icc,
  );
  const decode: Opened['decode'] = (run) => run(sharp(tiff, LENIENT));
  return { width, height, format, icc, orientation: 1, frames: 1, isGraphic: false, decode };
}
