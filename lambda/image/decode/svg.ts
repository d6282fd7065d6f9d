// librsvg gets the bytes and no address for them, so it follows no reference but to data: URLs, and runs no script.
import { gunzipSync } from 'node:zlib';
import sharp, { type Sharp } from 'sharp';
import { FstopError } from '../../errors.ts';
import type { Rect, Size } from '../../job/job.ts';
import { framesOf, imageOf } from '../frame.ts';
import { LENIENT } from './native.ts';
import { type Decoder, sizeAtDensity } from './opened.ts';
import { isGzipped, textEncodingOf } from './sniff.ts';
import { checkEmbedded, checkMarkup } from './svg-limits.ts';

const MAX_UNPACKED_BYTES = 50e6;
const LONG_BYTES = 9e6;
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
  if (encoding === 'utf-8') return bytes.subarray(bytes.indexOf('<'));
  return Buffer.from(new TextDecoder(encoding).decode(bytes).replace(/^\s*<\?xml .*?\?>/s, ''));
}

function shrunk({ width, height }: Size, share: number): Size {
  return { width: Math.max(1, Math.floor(width * share)), height: Math.max(1, Math.floor(height * share)) };
}

export const decodeSvg: Decoder = async (bytes, reading, limits) => {
  const svg = tidied(unpacked(bytes));
  const text = svg.toString('latin1');
  checkMarkup(text);
  await checkEmbedded(text, limits);
  // libxml stops at a 10 MB attribute, which an embedded photograph is. Entities keep it to its limits.
  const options = { ...LENIENT, unlimited: svg.length > LONG_BYTES && !text.includes('<!ENTITY') };
  const natural = await sharp(svg, options).metadata();
  const size = sizeAtDensity(natural, reading);

  // sharp's own `density` would apply twice to a size in inches or millimetres.
  const drawn = ({ width, height }: Size, part: Rect): Sharp =>
    sharp(svg, options).resize({ width, height, fit: 'fill' }).extract(part);

  async function draw(whole: Size, part: Rect): Promise<Sharp> {
    // sharp draws at the greater of the two scales, and squeezes the other direction afterwards.
    const scale = Math.max(whole.width / natural.width, whole.height / natural.height);
    const share = MAX_SIDE / (scale * Math.max(natural.width, natural.height));
    if (share >= 1) return drawn(whole, part);
    const [smaller, cut] = [shrunk(whole, share), shrunk(part, share)];
    const left = Math.min(Math.floor(part.left * share), smaller.width - cut.width);
    const top = Math.min(Math.floor(part.top * share), smaller.height - cut.height);
    const [frame] = await framesOf(drawn(smaller, { ...cut, left, top }));
    return imageOf(frame).resize({ width: part.width, height: part.height, fit: 'fill' });
  }
  return { ...size, format: 'svg', orientation: 1, frames: 1, isGraphic: true, draw };
};
