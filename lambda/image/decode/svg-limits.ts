// What librsvg would spend its memory or its stack on, before any limit of its own.
import sharp from 'sharp';
import { FstopError } from '../../errors.ts';
import type { Size } from '../../job/job.ts';
import type { RenderLimits } from '../task.ts';
import { LENIENT } from './native.ts';
import { checkPixels } from './opened.ts';
import { svgRootAt } from './sniff.ts';

/** librsvg takes over a kilobyte for each. */
const MAX_ELEMENTS = 200_000;
/** Its CSS parser recurses. */
const MAX_NESTING = 200;
const MAX_PICTURES_CHECKED = 1000;

const tooMuch = (what: string): FstopError => new FstopError('source_too_large', `The source is an SVG with ${what}.`);

export function checkMarkup(text: string): void {
  let [elements, depth] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const sign = text[at];
    if (sign === '<') {
      depth = 0;
      if (text[at + 1] !== '/' && ++elements > MAX_ELEMENTS) throw tooMuch(`more than ${MAX_ELEMENTS} elements`);
    } else if (sign === '(' || sign === '{') {
      if (++depth > MAX_NESTING) throw tooMuch(`brackets nested more than ${MAX_NESTING} deep`);
    } else if (sign === ')' || sign === '}') depth = Math.max(0, depth - 1);
  }
}

/** The size that the root element states, whatever its unit. libvips takes a side of over 100 million for 1. */
export function statedSize(text: string): Size {
  const at = svgRootAt(text) ?? 0;
  const root = text.slice(at, text.indexOf('>', at));
  function numbers(name: string): number[] {
    const [, value = ''] = new RegExp(`\\s${name}\\s*=\\s*["']\\s*([^"'%]{1,200})["']`).exec(root) ?? [];
    return value.split(/[\s,]+/).map(Number.parseFloat);
  }
  const [[width], [height], [, , boxWidth, boxHeight]] = [numbers('width'), numbers('height'), numbers('viewBox')];
  if (width || height) return { width: width || 1, height: height || 1 };
  return { width: boxWidth || 1, height: boxHeight || 1 };
}

/** An embedded picture is decoded whole, however small it is drawn. */
export async function checkEmbedded(text: string, limits: RenderLimits): Promise<void> {
  let checked = 0;
  // PNG, JPEG, GIF and WebP, as they begin in base64.
  for (const [data] of text.matchAll(/(?<=;base64,)(?:iVBOR|\/9j\/|R0lG|UklG)[^"')<]*/g)) {
    if (++checked > MAX_PICTURES_CHECKED) return;
    const picture = sharp(Buffer.from(data.replace(/&#\w+;/g, ''), 'base64'), LENIENT);
    const about = await picture.metadata().catch(() => undefined);
    if (about) checkPixels(about, limits, 'A picture inside the source');
  }
}
