import { clamp } from '../../job/geometry.ts';
import type { Size } from '../../job/job.ts';
import { type Frame, framesOf, imageOf } from '../frame.ts';

/** A larger plasma is this one enlarged: the detail that is left out would be under one level of brightness. */
const MAX_SIDE = 1024;

/** Adds up to `amplitude` to each value, or takes it away. The same seed always gives the same noise. */
function roughen({ data }: Frame, amplitude: number, seed: number): void {
  let state = seed;
  for (let at = 0; at < data.length; at++) {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    data[at] = clamp(Math.round((data[at] ?? 0) + amplitude * (state / 2 ** 31 - 1)), 0, 255);
  }
}

/** Fractal clouds of colour, in this shape. One size always gives one picture, since variants are stored. */
export async function plasma({ width, height }: Size): Promise<Frame> {
  const longest = Math.max(width, height);
  let frame: Frame = { width: 1, height: 1, channels: 3, data: Buffer.alloc(3, 128) };
  for (let side = 2; side <= MAX_SIDE && side / 2 <= longest; side *= 2) {
    const scaled = (length: number): number => Math.ceil((length * Math.min(side, longest)) / longest);
    [frame] = await framesOf(imageOf(frame).resize(scaled(width), scaled(height), { fit: 'fill' }));
    roughen(frame, 170 / side ** 0.7, Math.imul(width * 8209 + height + side, 0x9e3779b1));
  }
  return frame;
}
