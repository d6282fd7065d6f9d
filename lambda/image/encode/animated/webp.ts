import type { WebpOptions } from 'sharp';
import type { Rect } from '../../../job/job.ts';
import { areaOf, blank, copyOf, type Film, partOf, paste, withChannels, wordsOf } from '../../canvas.ts';
import { type Frame, imageOf, isOpaque } from '../../frame.ts';
import {
  extendedHeader,
  triples,
  WEBP_FLAGS,
  WEBP_FRAME_FLAGS,
  WEBP_PIXELS,
  type WebpChunk,
  webpChunksIn,
  webpFile,
  writtenChunks,
} from '../../webp-file.ts';
import { covers, punchHoles } from './difference.ts';

export interface WebpCodings {
  lossy?: WebpOptions;
  exact?: WebpOptions;
  /** Where both are given: exact pixels are worth this many times the bytes. */
  exactWorth: number;
  /** EXIF and XMP. */
  metadata: WebpChunk[];
}

const MAX_DELAY = 2 ** 24 - 1;
/** So many pixels are encoded both ways. After that, patches go the way that has won for patches of their size. */
const TRIAL_PIXELS = 3e6;
/** Holes in a lossy patch take an alpha plane, which pays only from this share. */
const MIN_HOLES = 0.3;
const BLOCK = 16;

/** A patch starts at even coordinates. */
function evened({ left, top, width, height }: Rect): Rect {
  return { left: left & ~1, top: top & ~1, width: width + (left & 1), height: height + (top & 1) };
}

/** Lossy coding gains only from whole blocks that are left out. Undefined where too few are. */
function withoutSameBlocks(part: Frame, shown: Frame): Frame | undefined {
  const [fresh, old, { width, height }] = [wordsOf(part), wordsOf(shown), part];
  const across = Math.ceil(width / BLOCK);
  const isChanged = new Uint8Array(across * Math.ceil(height / BLOCK));
  for (let y = 0, at = 0; y < height; y++) {
    const row = Math.floor(y / BLOCK) * across;
    for (let x = 0; x < width; x++, at++) if (fresh[at] !== old[at]) isChanged[row + Math.floor(x / BLOCK)] = 1;
  }
  if (isChanged.filter(Boolean).length > (1 - MIN_HOLES) * isChanged.length) return undefined;
  const holed = copyOf(part);
  const words = wordsOf(holed);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += BLOCK) {
      if (isChanged[Math.floor(y / BLOCK) * across + x / BLOCK]) continue;
      words.fill(0, y * width + x, y * width + Math.min(width, x + BLOCK));
    }
  }
  return holed;
}

function withoutSamePixels(part: Frame, shown: Frame): Frame | undefined {
  const holed = copyOf(part);
  return punchHoles(holed, shown) >= MIN_HOLES ? holed : undefined;
}

interface Change {
  /** Without alpha if it needs none. */
  plain: Frame;
  part: Frame;
  /** What lies under it, if it may be laid over that with holes. */
  shown?: Frame;
}

/** A patch's flags and pixels, as they end its frame's chunk. */
async function coded({ plain, part, shown }: Change, options: WebpOptions): Promise<Buffer> {
  const isExact = options.lossless || options.nearLossless;
  const holed = shown && (isExact ? withoutSamePixels : withoutSameBlocks)(part, shown);
  const file = await imageOf(holed ?? plain)
    .webp(options)
    .toBuffer();
  const pixels = webpChunksIn(file).filter(([type]) => WEBP_PIXELS.includes(type));
  return Buffer.concat([Buffer.of(holed ? 0 : WEBP_FRAME_FLAGS.replaces), writtenChunks(pixels)]);
}

function patchEncoder({ lossy, exact, exactWorth }: WebpCodings): (change: Change) => Promise<Buffer> {
  /** By order of size: a cursor and a scrolled page do not go the same way. */
  const exactLeads = new Map<number, number>();
  let tried = 0;
  return async (change) => {
    const { part } = change;
    if (!lossy || !exact) return coded(change, lossy ?? exact ?? {});
    const order = Math.floor(Math.log10(areaOf(part)));
    const lead = exactLeads.get(order);
    if (lead !== undefined && tried > TRIAL_PIXELS) return coded(change, lead >= 0 ? exact : lossy);
    tried += Math.max(areaOf(part), TRIAL_PIXELS / 200);
    const [rough, fine] = [await coded(change, lossy), await coded(change, exact)];
    const gain = exactWorth * rough.length - fine.length;
    exactLeads.set(order, (lead ?? 0) + gain);
    return gain >= 0 ? fine : rough;
  };
}

/** Writes what changes from frame to frame. A frame that repeats the last only lengthens it. */
export async function encodeAnimatedWebp(film: Film, codings: WebpCodings): Promise<Buffer> {
  const encode = patchEncoder(codings);
  const patches: { area: Rect; delay: number; body: Buffer }[] = [];
  let shown: Frame | undefined;
  let hasAlpha = false;
  for await (const { frame, changed, delay } of film.play()) {
    const last = patches.at(-1);
    if (!changed) {
      if (last) last.delay += delay;
      continue;
    }
    shown ??= blank(frame, 4);
    const area = evened(changed);
    const plain = partOf(frame, area);
    const [part, under, isSolid] = [withChannels(plain, 4), partOf(shown, area), isOpaque(plain)];
    const canBlend = last && (isSolid || covers(part, under));
    patches.push({ area, delay, body: await encode({ plain, part, shown: canBlend ? under : undefined }) });
    paste(shown, part, area);
    hasAlpha ||= !isSolid;
  }
  const { width, height } = shown as Frame;
  const { metadata } = codings;
  const has = (name: string): number => Number(metadata.some(([type]) => type === name));
  const { animation, alpha, exif, xmp } = WEBP_FLAGS;
  return webpFile([
    extendedHeader(animation | (hasAlpha ? alpha : 0) | (has('EXIF') * exif) | (has('XMP ') * xmp), width, height),
    ['ANIM', Buffer.of(0, 0, 0, 0, film.loop & 255, film.loop >> 8)],
    ...patches.map(({ area, delay, body }): WebpChunk => {
      const place = triples(area.left / 2, area.top / 2, area.width - 1, area.height - 1, Math.min(delay, MAX_DELAY));
      return ['ANMF', Buffer.concat([place, body])];
    }),
    ...metadata,
  ]);
}
