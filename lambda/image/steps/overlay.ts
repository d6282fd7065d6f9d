import type { Rect } from '../../job/job.ts';
import { eachFrame, type Frame, type Frames } from '../frame.ts';

/** Lays one picture over every frame. It must lie inside them. */
export function layOver(
  frames: Frames,
  { data, ...raw }: Frame,
  { left, top }: Pick<Rect, 'left' | 'top'>,
): Promise<Frames> {
  return eachFrame(frames, (image) => image.composite([{ input: data, raw, left, top, limitInputPixels: false }]));
}
