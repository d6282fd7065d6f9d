import { expect } from 'vitest';
import { difference, pixelsOf } from '../../../support/pictures.ts';
import { renderJob, renderOptions } from '../../../support/render.ts';
import { map } from './files.ts';

const MAP = await pixelsOf(await map().png().toBuffer());

export const decoded = async (input, options = '', limits = {}) =>
  pixelsOf((await renderOptions(`o_png,${options}`, input, { limits })).body);

/** Display P3 taken for sRGB is off by 7. */
export const expectMap = (pixels, tolerance = 2) => expect(difference(pixels, MAP)).toBeLessThan(tolerance);

export const expectRefusal = (result, status, message = /./) =>
  expect(result.then(() => 'a picture')).rejects.toMatchObject({ status, message: expect.stringMatching(message) });

export async function infoOf(input, limits = {}) {
  const job = { source: { type: 'original', key: 'a' }, steps: [], output: { format: 'info' } };
  return JSON.parse(Buffer.from((await renderJob(job, input, { limits })).body).toString());
}
