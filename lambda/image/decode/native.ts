import sharp, { type SharpOptions } from 'sharp';
import type { RenderLimits } from '../task.ts';
import { checkPixels, type Opened } from './opened.ts';

/** Warnings are the harmless defects that every viewer accepts. The pixel limit is ours to check. */
export const LENIENT: SharpOptions = { failOn: 'error', limitInputPixels: false };

/** For the formats that sharp reads itself. */
export async function openNative(
  bytes: Buffer,
  format: string,
  limits: RenderLimits,
  options = LENIENT,
): Promise<Opened> {
  const about = await sharp(bytes, options).metadata();
  const { width, height, delay, loop, exif, xmp, icc, isPalette } = about;
  const frames = format === 'gif' || format === 'webp' ? (about.pages ?? 1) : 1;
  checkPixels(about, frames, limits);
  return {
    ...{ width, height, format, frames, delay, loop, exif, xmp, icc, isPalette },
    orientation: about.orientation ?? 1,
    isGraphic: format === 'png' || format === 'gif' || about.bitsPerSample === 1,
    read: (frame) =>
      sharp(bytes, { ...options, ...(frames > 1 && (frame === 'all' ? { pages: -1 } : { page: frame })) }),
  };
}
