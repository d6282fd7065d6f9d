// GIF, WebP and PNG all store an animation as patches on the frame before. libvips would paint and hold every frame
// whole, so it is given one patch at a time, as a still file.
import sharp, { type Sharp } from 'sharp';
import { FstopError } from '../../errors.ts';
import type { Rect, Size } from '../../job/job.ts';
import { clip, sizeText } from '../../job/sizes.ts';
import {
  areaOf,
  blank,
  Canvas,
  cut,
  partOf,
  paste,
  rowsOf,
  type Shot,
  union,
  wholeOf,
  withChannels,
} from '../canvas.ts';
import { type Frame, type Frames, framesOf, imageOf } from '../frame.ts';
import type { RenderLimits } from '../task.ts';
import { LENIENT } from './native.ts';
import { type Animation, checkFrames, checkPixels, damaged, type Opened, WORK_FACTOR } from './opened.ts';

export interface Patch extends Rect {
  /** In milliseconds, as stored. */
  delay: number;
  /** What becomes of its rectangle before the next patch. */
  disposal: 'keep' | 'clear' | 'restore';
  /** What lies under it shows through. True as well of a patch without alpha, as that makes no difference. */
  isBlended: boolean;
  file(): Buffer;
}

/** Browsers show a frame of 10 ms or less for 100. */
const shownDelay = ({ delay }: Patch): number => (delay <= 10 ? 100 : delay);

function blend(under: Buffer, over: Buffer): void {
  for (let at = 0; at < under.length; at += 4) {
    const alpha = over[at + 3] as number;
    if (alpha === 0) continue;
    if (alpha === 255) {
      under[at] = over[at] as number;
      under[at + 1] = over[at + 1] as number;
      under[at + 2] = over[at + 2] as number;
      under[at + 3] = 255;
      continue;
    }
    const behind = ((under[at + 3] as number) * (255 - alpha)) / 255;
    for (let channel = at; channel < at + 3; channel++) {
      const mixed = (over[channel] as number) * alpha + (under[channel] as number) * behind;
      under[channel] = mixed / (alpha + behind) + 0.5;
    }
    under[at + 3] = alpha + behind + 0.5;
  }
}

/** Paints the patch, and gives what its disposal is to put back. */
function paint(canvas: Frame, pixels: Frame, area: Rect, { isBlended, disposal }: Patch): Frame | undefined {
  const undo = disposal === 'keep' ? undefined : disposal === 'clear' ? blank(area, 4) : cut(canvas, area);
  const rows = rowsOf(withChannels(pixels, 4), wholeOf(area));
  for (const [y, under] of rowsOf(canvas, area).entries()) {
    if (isBlended) blend(under, rows[y] as Buffer);
    else under.set(rows[y] as Buffer);
  }
  return undo;
}

/** For each frame, the part of the canvas that its patch and the disposal before it can change. */
function touchedAreas(patches: Patch[], size: Size): (Rect | undefined)[] {
  return patches.map((patch, at) => {
    const before = patches[at - 1];
    if (!before) return wholeOf(size);
    return clip(union(patch, before.disposal === 'keep' ? undefined : before), size);
  });
}

/** `still` is what the file's header tells. */
export function openPatches(
  still: Omit<Opened, 'decode' | 'frames'>,
  { patches, loop }: { patches: Patch[]; loop: number },
  limits: RenderLimits,
): Opened {
  checkFrames(patches.length);
  const touched = touchedAreas(patches, still);
  // A patch is decoded whole, even where it reaches past the canvas.
  const totals: number[] = [];
  for (const [at, patch] of patches.entries()) {
    checkPixels(patch, limits);
    totals.push((totals.at(-1) ?? 0) + Math.max(areaOf(patch), areaOf(touched[at] ?? patch)));
  }
  const costOf = (count: number): number => totals[count - 1] ?? 0;
  const maxCost = WORK_FACTOR * limits.maxPixels;

  async function* paintFrames(count: number): AsyncGenerator<Shot> {
    const [painted, shown] = [blank(still, 4), new Canvas()];
    for (const [at, patch] of patches.slice(0, count).entries()) {
      const area = clip(patch, still);
      const [pixels] = area ? await framesOf(sharp(patch.file(), LENIENT).ensureAlpha()) : [];
      const undo = area && pixels && paint(painted, pixels, area, patch);
      const part = touched[at];
      const changed = part && shown.draw(partOf(painted, part), part);
      yield { frame: shown.frame, changed, delay: shownDelay(patch) };
      if (undo) paste(painted, undo, area);
    }
  }

  const animation: Animation = {
    loop,
    changingPixels: costOf(patches.length),
    affordableFrames: totals.filter((total) => total <= maxCost).length,
    mayTurnClear: patches.some(({ disposal, isBlended }, at) => disposal !== 'keep' || (at > 0 && !isBlended)),
    async *play(count = patches.length) {
      if (costOf(count) > maxCost) {
        const what = `${count} frames of ${sizeText(still)} repaint ${Math.ceil(costOf(count) / 1e6)} megapixels`;
        throw new FstopError('source_too_large', `The source's ${what}, past the limit of ${maxCost / 1e6}.`);
      }
      try {
        yield* paintFrames(count);
      } catch (cause) {
        throw damaged(still.format, cause);
      }
    },
  };

  async function decode(run: (image: Sharp) => Promise<Frames>, index: number): Promise<Frames> {
    let frame: Frame | undefined;
    for await (const shot of animation.play(index + 1)) frame = shot.frame;
    return run(imageOf(frame as Frame));
  }
  return { ...still, frames: patches.length, animation: patches.length > 1 ? animation : undefined, decode };
}
