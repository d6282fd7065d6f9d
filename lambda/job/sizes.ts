import { FstopError } from '../errors.ts';
import type { CropStep, Gravity, Rect, ResizeStep, Size, Step } from './job.ts';

// Roundings here follow ImageMagick's, so that existing links keep their sizes.

const side = (length: number): number => Math.max(1, Math.floor(length + 0.5 + 1e-9));
const clamp = (value: number, min: number, max: number): number => Math.min(Math.max(value, min), max);

export const sizeText = ({ width, height }: Size): string => `${width}x${height}`;
export const sameSize = (a: Size, b: Size): boolean => a.width === b.width && a.height === b.height;

function resized(size: Size, step: ResizeStep): Size {
  if (step.fit === 'fill') return { width: step.width ?? size.width, height: step.height ?? size.height };
  const factors = [step.width && step.width / size.width, step.height && step.height / size.height];
  const wanted = (step.fit === 'inside' ? Math.min : Math.max)(...factors.filter((factor) => factor !== undefined));
  const factor = clamp(wanted, step.only === 'enlarge' ? 1 : 0, step.only === 'shrink' ? 1 : Infinity);
  return { width: side(size.width * factor), height: side(size.height * factor) };
}

/** Where `inner` goes in `outer`, `x` and `y` inwards from the gravity's edges. May lie partly outside. */
export function place(outer: Size, inner: Size, gravity: Gravity, x = 0, y = 0): Rect {
  const along = (room: number, length: number, start: string, end: string, offset: number): number => {
    if (gravity.includes(start)) return offset;
    if (gravity.includes(end)) return room - length - offset;
    return Math.floor(room / 2) - Math.floor(length / 2) + offset;
  };
  return {
    left: along(outer.width, inner.width, 'w', 'e', x),
    top: along(outer.height, inner.height, 'n', 's', y),
    width: inner.width,
    height: inner.height,
  };
}

/** The part of `rect` that lies in a picture of this size, if any. */
export function clip(rect: Rect, size: Size): Rect | undefined {
  const [left, top] = [Math.max(0, rect.left), Math.max(0, rect.top)];
  const width = Math.min(size.width, rect.left + rect.width) - left;
  const height = Math.min(size.height, rect.top + rect.height) - top;
  return width > 0 && height > 0 ? { left, top, width, height } : undefined;
}

export function cropRect(size: Size, step: CropStep): Rect {
  const box = { width: step.width ?? size.width, height: step.height ?? size.height };
  const rect = place(size, box, step.gravity, step.x, step.y);
  if (step.focus) {
    const centred = (at: number, room: number, length: number): number =>
      clamp(Math.round(at * room - length / 2), 0, Math.max(0, room - length));
    rect.left = centred(step.focus.x, size.width, box.width);
    rect.top = centred(step.focus.y, size.height, box.height);
  }
  const clipped = clip(rect, size);
  if (clipped) return clipped;
  const where = `${sizeText(box)} at ${rect.left},${rect.top}`;
  throw new FstopError('bad_option', `The rectangle ${where} lies outside the ${sizeText(size)} picture.`);
}

function rotated({ width, height }: Size, degrees: number): Size {
  if (degrees % 90 === 0) return degrees === 180 ? { width, height } : { width: height, height: width };
  const radians = (degrees * Math.PI) / 180;
  const [cos, sin] = [Math.abs(Math.cos(radians)), Math.abs(Math.sin(radians))];
  const canvas = (before: number, after: number): number =>
    Math.ceil((before + after) / 2 + 0.5) - Math.floor((before - after) / 2 - 0.5);
  return { width: canvas(width, width * cos + height * sin), height: canvas(height, width * sin + height * cos) };
}

/** The size that a step leaves. For steps that depend on the pixels, the size it was given. */
export function sizeAfter(size: Size, step: Step): Size {
  switch (step.op) {
    case 'resize':
      return resized(size, step);
    case 'scale':
      return { width: side((size.width * step.xPercent) / 100), height: side((size.height * step.yPercent) / 100) };
    case 'area': {
      const factor = Math.sqrt(step.pixels / (size.width * size.height));
      const floored = (length: number): number => clamp(Math.floor(length * factor + 1e-9), 1, step.pixels);
      return { width: floored(size.width), height: floored(size.height) };
    }
    case 'crop': {
      const { width, height } = cropRect(size, step);
      return { width, height };
    }
    case 'smartCrop': {
      const square = Math.min(size.width, size.height);
      return {
        width: Math.min(step.width ?? square, size.width),
        height: Math.min(step.height ?? square, size.height),
      };
    }
    case 'rotate':
      return rotated(size, step.degrees);
    case 'pad':
      return { width: step.width, height: step.height };
    default:
      return size;
  }
}

export function outputTooLarge(size: string, maxSide: number): FstopError {
  return new FstopError('output_too_large', `The output would be ${size}, past the limit of ${maxSide} pixels a side.`);
}
