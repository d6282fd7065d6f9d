import { isImageFormat, type NegotiatedFormat, type Output } from '../../job/job.ts';
import type { Opened } from '../decode/opened.ts';
import type { Picture } from './picture.ts';

/** Beyond these, the first viewer would wait too long, and automatic output passes the format over. */
const MAX_PIXELS: Record<NegotiatedFormat, number> = { avif: 6e6, jxl: 3e6, webp: Infinity };

export function keepsAnimation({ format }: Output, source: Opened): boolean {
  return source.frames > 1 && ['auto', 'gif', 'webp'].includes(format === 'input' ? source.format : format);
}

export function chooseFormat({ frames, source }: Picture, { format, accepts = [] }: Output): string {
  if (format !== 'auto' && format !== 'input') return format;
  if (format === 'input' && isImageFormat(source.format)) return source.format;
  if (frames.length > 1) return accepts.includes('webp') ? 'webp' : 'gif';
  const [{ width, height, channels }] = frames;
  const modern = accepts.find((name) => width * height <= MAX_PIXELS[name]);
  return modern ?? (channels === 4 || source.isGraphic ? 'png' : 'jpeg');
}
