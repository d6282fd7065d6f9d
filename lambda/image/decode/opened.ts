import type { Sharp } from 'sharp';
import { FstopError } from '../../errors.ts';
import type { Reading, Rect, Size } from '../../job/job.ts';
import { sizeText } from '../../job/sizes.ts';
import { type Frame, type Frames, imageOf } from '../frame.ts';
import type { RenderLimits } from '../task.ts';

/** A source whose header has been read. Its size is that of one frame, as stored. */
export interface Opened extends Size {
  format: string;
  /** EXIF's, from 1 to 8. */
  orientation: number;
  /** Above 1 for an animation only. */
  frames: number;
  /** Of a PDF. */
  pages?: number;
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
  /** For a source with no pixels of its own: one part of it, drawn as if the whole had this size. */
  draw?(size: Size, part: Rect): Promise<Sharp>;
  /** In place of `read`, for a source that may take a second attempt to tell a harmless defect from a lost part. */
  decode?(run: (image: Sharp) => Promise<Frames>): Promise<Frames>;
}

/** May throw anything: `open` turns all but an FstopError into a 422. */
export type Decoder = (bytes: Buffer, reading: Reading, limits: RenderLimits) => Promise<Opened>;

/** The `dnst` at which a PDF's point and an SVG's unit are one pixel. */
const BASE_DENSITY = 72;

/** To be called before any pixel is decoded. */
export function checkPixels(size: Size, frames: number, { maxPixels }: RenderLimits, subject = 'The source'): void {
  if (size.width * size.height * frames <= maxPixels) return;
  const what = frames > 1 ? `${frames} frames of ${sizeText(size)}` : sizeText(size);
  throw new FstopError('source_too_large', `${subject} is ${what}, past the limit of ${maxPixels / 1e6} megapixels.`);
}

/** Each step costs time for every frame, however few pixels it has. */
const MAX_FRAMES = 5000;

export function checkFrames(frames: number): void {
  if (frames <= MAX_FRAMES) return;
  throw new FstopError('source_too_large', `The source has ${frames} frames, past the limit of ${MAX_FRAMES}.`);
}

/** The size in pixels of a drawing whose own size is in points. */
export function sizeAtDensity(
  { width, height }: Size,
  { density = BASE_DENSITY }: Reading,
  limits: RenderLimits,
): Size {
  const side = (points: number): number => Math.max(1, Math.round((points * density) / BASE_DENSITY));
  const size = { width: side(width), height: side(height) };
  checkPixels(size, 1, limits, `At ${density} dots per inch, the source`);
  return size;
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
