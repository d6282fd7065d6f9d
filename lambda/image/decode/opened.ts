import type { Sharp } from 'sharp';
import { FstopError } from '../../errors.ts';
import type { Reading, Size } from '../../job/job.ts';
import { sizeText } from '../../job/sizes.ts';
import type { RenderLimits } from '../../render/task.ts';
import { type Frame, imageOf } from '../frame.ts';

/** A source whose header has been read. Its size is that of one frame, as stored. */
export interface Opened extends Size {
  format: string;
  /** EXIF's, from 1 to 8. */
  orientation: number;
  /** Above 1 for an animation only. */
  frames: number;
  /** Milliseconds for each frame. */
  delay?: number[];
  loop?: number;
  /** Drawn, or stored without loss: it may hold text and sharp edges. */
  isGraphic: boolean;
  isPalette?: boolean;
  exif?: Buffer;
  xmp?: Buffer;
  icc?: Buffer;
  /** A new pipeline over the pixels of one frame, or of all. */
  read(frame: number | 'all'): Sharp;
}

export type Decoder = (bytes: Buffer, reading: Reading, limits: RenderLimits) => Promise<Opened>;

/** To be called before any pixel is decoded. */
export function checkPixels(size: Size, frames: number, { maxPixels }: RenderLimits): void {
  if (size.width * size.height * frames <= maxPixels) return;
  const what = frames > 1 ? `${frames} frames of ${sizeText(size)}` : sizeText(size);
  throw new FstopError('source_too_large', `The source is ${what}, past the limit of ${maxPixels / 1e6} megapixels.`);
}

export function damaged(format: string, cause: unknown): FstopError {
  if (cause instanceof FstopError) return cause;
  return new FstopError('damaged_source', `The source is a damaged or cut-off ${format.toUpperCase()} file.`, {
    cause,
  });
}

/** For pixels that something other than sharp decoded or drew. */
export function openedFrame(frame: Frame, format: string, isGraphic: boolean): Opened {
  const { width, height } = frame;
  return { width, height, format, orientation: 1, frames: 1, isGraphic, read: () => imageOf(frame) };
}
