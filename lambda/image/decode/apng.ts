// libvips sees the still picture of an animated PNG only. Each frame is a PNG's worth of chunks, so it can read those.
import sharp from 'sharp';
import type { Rect } from '../../job/job.ts';
import { type Frame, type Frames, framesOf, imageOf, stacked } from '../frame.ts';
import { type Chunk, chunksIn, pngFile } from '../png-file.ts';
import { LENIENT } from './native.ts';
import type { Opened } from './opened.ts';

/** A frame as it is stored: a patch on the one before. */
interface Patch extends Rect {
  delay: number;
  disposal: number;
  isBlended: boolean;
  chunks: Chunk[];
}

const [CLEAR, RESTORE] = [1, 2];
/** These go into every frame's file, so they must be small. */
const SHARED = ['PLTE', 'tRNS', 'iCCP'];
const MAX_SHARED_BYTES = 65_536;

function patchOf(control: Buffer, header: Buffer): Patch {
  const [width = 0, height = 0, left = 0, top = 0] = [4, 8, 12, 16].map((at) => control.readUInt32BE(at));
  if (left + width > header.readUInt32BE(0) || top + height > header.readUInt32BE(4)) {
    throw new Error('A frame lies outside the picture.');
  }
  return {
    ...{ left, top, width, height, disposal: control.readUInt8(24), isBlended: control.readUInt8(25) === 1 },
    delay: Math.round((1000 * control.readUInt16BE(20)) / (control.readUInt16BE(22) || 100)),
    chunks: [['IHDR', Buffer.concat([control.subarray(4, 12), header.subarray(8)])]],
  };
}

/** A still picture that comes before the first frame's control chunk is no part of the animation. */
function animationIn(file: Buffer): { patches: Patch[]; loop: number } {
  const header = file.subarray(16, 29);
  const [patches, shared]: [Patch[], Map<string, Buffer>] = [[], new Map()];
  let loop = 0;
  for (const [type, body] of chunksIn(file)) {
    const last = patches.at(-1);
    if (type === 'acTL') loop = Math.min(body.readUInt32BE(4), 65_535);
    else if (type === 'fcTL') patches.push(patchOf(body, header));
    else if (type === 'IDAT' || type === 'fdAT') last?.chunks.push(['IDAT', type === 'IDAT' ? body : body.subarray(4)]);
    else if (SHARED.includes(type) && body.length <= MAX_SHARED_BYTES) shared.set(type, body);
  }
  for (const { chunks } of patches) chunks.splice(1, 0, ...shared);
  return { patches, loop };
}

function blend(under: Buffer, over: Buffer): void {
  for (let at = 0; at < over.length; at += 4) {
    const alpha = over[at + 3] ?? 0;
    if (alpha === 0) continue;
    const behind = ((under[at + 3] ?? 0) * (255 - alpha)) / 255;
    for (let channel = at; channel < at + 3; channel++) {
      under[channel] = ((over[channel] ?? 0) * alpha + (under[channel] ?? 0) * behind) / (alpha + behind) + 0.5;
    }
    under[at + 3] = alpha + behind + 0.5;
  }
}

function rowsOf({ data, width }: Frame, area: Rect): Buffer[] {
  const startOf = (y: number): number => 4 * ((area.top + y) * width + area.left);
  return Array.from({ length: area.height }, (_, y) => data.subarray(startOf(y), startOf(y) + 4 * area.width));
}

export async function openAnimated(file: Buffer, still: Opened): Promise<Opened> {
  const { width, height } = still;
  const { patches, loop } = animationIn(file);
  const painted: Frame[] = [];
  let canvas: Frame = { data: Buffer.alloc(4 * width * height), width, height, channels: 4 };
  for (const patch of patches) {
    const [{ data }] = await framesOf(sharp(pngFile(patch.chunks), LENIENT).ensureAlpha());
    const frame = { ...canvas, data: Buffer.from(canvas.data) };
    for (const [y, row] of rowsOf(frame, patch).entries()) {
      const over = data.subarray(y * row.length, (y + 1) * row.length);
      if (patch.isBlended) blend(row, over);
      else over.copy(row);
    }
    painted.push(frame);
    if (patch.disposal === CLEAR) {
      canvas = { ...frame, data: Buffer.from(frame.data) };
      for (const row of rowsOf(canvas, patch)) row.fill(0);
    } else if (patch.disposal !== RESTORE) canvas = frame;
  }
  const frames = painted as Frames;
  return {
    ...{ ...still, loop, frames: frames.length, delay: patches.map(({ delay }) => delay) },
    read: (which) => (which === 'all' ? stacked(frames) : imageOf(frames[which] ?? frames[0])),
  };
}
