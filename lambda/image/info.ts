import { rgbaToThumbHash } from 'thumbhash';
import { sizeAfter } from '../job/sizes.ts';
import { damaged, type Opened } from './decode/opened.ts';
import { decodeUpright, uprightSize } from './decode/pixels.ts';
import { type Frame, imageOf } from './frame.ts';
import type { Rendered } from './task.ts';

/** What `/info` answers. */
export interface Info {
  format: string;
  /** Upright. */
  width: number;
  height: number;
  bytes: number;
  frames: number;
  /** Of a PDF. */
  pages?: number;
  /** Whether any pixel is, and not merely whether there is an alpha channel. */
  transparent: boolean;
  /** `#rrggbb`. */
  dominantColor: string;
  /** In base64. */
  thumbhash: string;
}

/** The most that ThumbHash takes. */
const THUMBNAIL = { op: 'resize', width: 100, height: 100, fit: 'inside', only: 'shrink' } as const;

/** The mean of the fullest of 4,096 cells of the colour cube. Pixels count as far as they are opaque. */
function dominantColor(rgba: Buffer): string {
  const cells = new Map<number, { weight: number; sums: number[] }>();
  let fullest = { weight: 0, sums: [0, 0, 0] };
  for (let at = 0; at < rgba.length; at += 4) {
    const [colour, alpha] = [rgba.readUIntBE(at, 3) & 0xf0f0f0, rgba.readUInt8(at + 3)];
    const { weight, sums } = cells.get(colour) ?? { weight: 0, sums: [0, 0, 0] };
    const cell = {
      weight: weight + alpha,
      sums: sums.map((sum, channel) => sum + alpha * rgba.readUInt8(at + channel)),
    };
    cells.set(colour, cell);
    if (cell.weight > fullest.weight) fullest = cell;
  }
  return `#${Buffer.from(fullest.sums.map((sum) => Math.round(sum / (fullest.weight || 1)))).toString('hex')}`;
}

/** A thumbnail loses single pixels and later frames, and its scaling can leave alpha a shade short of full. */
async function isTransparent(source: Opened, thumbnail: Frame): Promise<boolean> {
  if (thumbnail.channels === 3) return false;
  if (thumbnail.data.some((value, at) => at % 4 === 3 && value < 250)) return true;
  if (source.draw) return false;
  try {
    const alpha = await source.read('all').toColourspace('srgb').extractChannel('alpha').raw().toBuffer();
    return !alpha.equals(Buffer.alloc(alpha.length, 255));
  } catch (cause) {
    throw damaged(source.format, cause);
  }
}

export async function describe(source: Opened, bytes: number): Promise<Rendered> {
  const { format, frames, pages } = source;
  const size = uprightSize(source);
  const thumbnail = await decodeUpright(source, sizeAfter(size, THUMBNAIL));
  const rgba = await imageOf(thumbnail).ensureAlpha().raw().toBuffer();
  const info: Info = {
    ...{ format, ...size, bytes, frames, pages },
    transparent: await isTransparent(source, thumbnail),
    dominantColor: dominantColor(rgba),
    thumbhash: Buffer.from(rgbaToThumbHash(thumbnail.width, thumbnail.height, rgba)).toString('base64'),
  };
  return { ...size, body: Buffer.from(JSON.stringify(info)), format: 'info', contentType: 'application/json' };
}
