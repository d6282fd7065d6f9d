import type { Output } from '../../job/job.ts';
import type { Picture } from './picture.ts';

/** `once` is for a picture that no final will follow. */
export type Stage = 'draft' | 'once' | 'final';

/** A lossy encoder that is set up for one picture, with only its quality left open. */
export interface Dial {
  /** The quality that the output asks for, on the encoder's own scale of 1 to 100. A final's search starts here. */
  setting: number;
  encode(setting: number): Promise<Uint8Array>;
}

export interface LossyFormat {
  dial(picture: Picture, output: Output, stage: Stage): Dial;
  /** Whether a final can be made in time, and may pay. */
  isRefinable(picture: Picture, output: Output): boolean;
  /** A final goes no lower, whatever it scores: the metric overlooks bands and blocks in a smooth picture. */
  floor: number;
}

export const encodeAsSet = (dial: Dial): Promise<Uint8Array> => dial.encode(dial.setting);

export const pixelsIn = ({ frames: [{ width, height }] }: Picture): number => width * height;
