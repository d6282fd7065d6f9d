// librsvg gets the bytes and no address for them, so it follows no reference but to data: URLs, and runs no script.
import { gunzipSync } from 'node:zlib';
import sharp, { type Sharp, type SharpOptions } from 'sharp';
import { FstopError } from '../../errors.ts';
import type { Rect, Size } from '../../job/job.ts';
import type { RenderLimits } from '../../render/task.ts';
import { framesOf, imageOf } from '../frame.ts';
import { LENIENT } from './native.ts';
import { checkPixels, type Decoder, sizeAtDensity } from './opened.ts';
import { isGzipped, svgRootAt, textEncodingOf } from './sniff.ts';

const MAX_UNPACKED_BYTES = 50e6;
/** sharp draws no SVG larger. */
const MAX_SIDE = 32_000;

function unpacked(bytes: Buffer): Buffer {
  try {
    return isGzipped(bytes) ? gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }) : bytes;
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new FstopError('source_too_large', `The source unpacks to more than ${MAX_UNPACKED_BYTES / 1e6} MB.`);
  }
}

/** libvips knows no UTF-16, and libxml takes no blank line before the declaration. */
function tidied(bytes: Buffer): Buffer {
  const encoding = textEncodingOf(bytes);
  if (encoding !== 'utf-8')
    return Buffer.from(new TextDecoder(encoding).decode(bytes).replace(/^\s*<\?xml .*?\?>/s, ''));
  return bytes.subarray(bytes.indexOf('<'));
}

/** libvips takes a side of more than 100 million for 1, so the stated size is checked as well. */
function statedSize(text: string): Size {
  const at = svgRootAt(text) ?? 0;
  const root = text.slice(at, text.indexOf('>', at));
  const numbers = (name: string): number[] =>
    (new RegExp(`\\s${name}\\s*=\\s*["']([^"'%]*)["']`).exec(root)?.[1] ?? '')
      .trim()
      .split(/[\s,]+/, 4)
      .map(parseFloat);
  const [[width], [height], [, , boxWidth, boxHeight]] = [numbers('width'), numbers('height'), numbers('viewBox')];
  if (width || height) return { width: width || 1, height: height || 1 };
  return { width: boxWidth || 1, height: boxHeight || 1 };
}

/** librsvg decodes an embedded picture whole, however small it is drawn. */
async function checkEmbedded(text: string, limits: RenderLimits): Promise<void> {
  const seen = new Set<string>();
  for (const { index } of text.matchAll(/;base64,(?=iVBOR|\/9j\/|R0lG|UklG)/g)) {
    const end = /["')<]|$/g;
    end.lastIndex = index;
    const data = text.slice(index + ';base64,'.length, end.exec(text)?.index);
    if (seen.has(data)) continue;
    if (seen.add(data).size > 1000) return;
    const picture = Buffer.from(data.replace(/&#\w+;/g, ''), 'base64');
    const about = await sharp(picture, LENIENT)
      .metadata()
      .catch(() => undefined);
    if (about) checkPixels(about, 1, limits, 'A picture inside the source');
  }
}

function drawn(svg: Buffer, options: SharpOptions, size: Size, part: Rect): Sharp {
  // sharp's own `density` would apply twice to a size in inches or millimetres.
  return sharp(svg, options).resize({ width: size.width, height: size.height, fit: 'fill' }).extract(part);
}

export const decodeSvg: Decoder = async (bytes, reading, limits) => {
  const svg = tidied(unpacked(bytes));
  const text = svg.toString('latin1');
  sizeAtDensity(statedSize(text), reading, limits);
  await checkEmbedded(text, limits);
  const options = LENIENT;
  const natural = await sharp(svg, options).metadata();
  const size = sizeAtDensity(natural, reading, limits);

  async function draw(whole: Size, part: Rect): Promise<Sharp> {
    // sharp draws at the greater of the two scales, and squeezes the other direction afterwards.
    const scale = Math.max(whole.width / natural.width, whole.height / natural.height);
    const share = MAX_SIDE / (scale * Math.max(natural.width, natural.height));
    if (share >= 1) return drawn(svg, options, whole, part);
    const less = (length: number): number => Math.max(1, Math.floor(length * share));
    const [smaller, cut] = [whole, part].map(({ width, height }) => ({ width: less(width), height: less(height) })) as [
      Size,
      Size,
    ];
    const left = Math.min(Math.floor(part.left * share), smaller.width - cut.width);
    const top = Math.min(Math.floor(part.top * share), smaller.height - cut.height);
    const [frame] = await framesOf(drawn(svg, options, smaller, { ...cut, left, top }));
    return imageOf(frame).resize({ width: part.width, height: part.height, fit: 'fill' });
  }
  const read = (): Sharp => drawn(svg, options, size, { left: 0, top: 0, ...size });
  return { ...size, format: 'svg', orientation: 1, frames: 1, isGraphic: true, read, draw };
};
