// The formats, sizes and sources on which fstop is compared with ipx.
import sharp from 'sharp';
import { folderWith } from '../test/support/cleanup.ts';
import type { Bench } from './contenders.ts';

export const FORMATS = ['avif', 'webp', 'jpeg'] as const;
export type Format = (typeof FORMATS)[number];

/** Each photograph is fitted into a square of this side. */
export interface Case extends Bench {
  Size: string;
  side: number;
}

export const optionsFor = (side: number, format: string): string => `w_${side},h_${side},o_${format}`;

/** Tiled, since an enlarged photograph would have too little detail, and a fifth of a camera's bytes. */
export async function tiled(photo: Buffer | undefined, megapixels: number): Promise<Buffer> {
  const height = Math.round(Math.sqrt((megapixels * 1e6) / 1.5));
  const input = await sharp(photo).resize(1500, 1000).png({ compressionLevel: 0 }).toBuffer();
  return sharp({ create: { width: Math.round(1.5 * height), height, channels: 3, background: 'black' } })
    .composite([{ input, tile: true }])
    .jpeg({ quality: 95 })
    .toBuffer();
}

export const caseOf = (bench: Bench, side: number): Case => ({ ...bench, side, Size: `${side} px` });

/** Those beside the 800 px of the targets. */
export async function otherCases(bench: Bench): Promise<Case[]> {
  const photos: Bench['photos'] = {};
  for (const [at, photo] of Object.values(bench.photos).slice(0, 3).entries())
    photos[`${at}.jpg`] = await tiled(photo, 24);
  const large = { ...caseOf(bench, 800), photos, folder: folderWith(photos), Size: '800 px from 24 MP' };
  // Judging one of these takes a minute.
  const everySecond = Object.fromEntries(Object.entries(bench.photos).filter((_, at) => at % 2 === 0));
  return [caseOf(bench, 400), caseOf({ ...bench, photos: everySecond }, 1920), large];
}
