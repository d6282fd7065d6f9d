import { open } from '../decode/open.ts';
import { decodeUpright } from '../decode/pixels.ts';
import type { Frame } from '../frame.ts';
import { pyramidOf } from '../metric/pyramid.ts';
import { ssimulacra2 } from '../metric/ssimulacra2.ts';

/** Gives the SSIMULACRA 2 score of a decoded encoding of one picture. */
export type Judge = (decoded: Frame) => number;

export async function decoded(body: Uint8Array): Promise<Frame> {
  const bytes = Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  return decodeUpright(await open(bytes, {}, { maxSide: Infinity, maxPixels: Infinity }));
}

export function judgeOf(frame: Frame): Judge {
  const original = pyramidOf(frame);
  return (changed) => ssimulacra2(original, pyramidOf(changed));
}
