import sharp, { type SharpOptions } from 'sharp';
import { checkPixels, type Decoder } from './opened.ts';

const GRAPHIC = ['png', 'gif', 'svg'];

/** The formats that sharp reads itself. */
export const decode: Decoder = async (bytes, { density }, limits) => {
  // Warnings are the harmless defects that every viewer accepts.
  const options: SharpOptions = { failOn: 'error', limitInputPixels: false, density };
  const about = await sharp(bytes, options).metadata();
  const { width, height, delay, loop, exif, xmp, icc, isPalette } = about;
  const format = about.format === 'heif' ? 'avif' : about.format;
  const frames = format === 'gif' || format === 'webp' ? (about.pages ?? 1) : 1;
  checkPixels(about, frames, limits);
  return {
    ...{ width, height, format, frames, delay, loop, exif, xmp, icc, isPalette },
    orientation: about.orientation ?? 1,
    isGraphic: GRAPHIC.includes(format),
    read: (frame) =>
      sharp(bytes, { ...options, ...(frames > 1 && (frame === 'all' ? { pages: -1 } : { page: frame })) }),
  };
};
