import { FstopError } from '../../lambda/errors.ts';
import type { Json } from '../../lambda/job/job.ts';
import { wrongArgument } from './checks.ts';

/** Widths in pixels, for an `<img>` with `sizes`; or densities, for one of a fixed size. */
export type Candidates =
  { widths: readonly number[]; densities?: undefined } | { densities: readonly number[]; widths?: undefined };

const KEEPS_SIZE: Json[] = ['encode', 'greyscale', 'flip', 'flop'];
const BOX = /^(\d*)(?:x(\d*))?([!>^]|#[a-z]*)?$/;

interface Thumb {
  width: number;
  height: number;
  /** The job's steps with another box, of which a side of 0 is open. */
  resized(width: number, height: number): Json[][];
}

/** The `thumb` that gives the job its size. Scaling its box, not its result, keeps a larger candidate sharp. */
function finalThumb(steps: Json[][]): Thumb | undefined {
  const at = steps.findLastIndex(([type, name = '']) => type !== 'p' || !KEEPS_SIZE.includes(name));
  const [type, name, geometry, ...rest] = steps[at] ?? [];
  const match = type === 'p' && name === 'thumb' && BOX.exec(String(geometry));
  if (!match) return undefined;
  const [, width, height, flag = ''] = match;
  const side = (length: number): string => (length ? String(Math.max(1, Math.round(length))) : '');
  return {
    width: Number(width ?? 0),
    height: Number(height ?? 0),
    resized: (x, y) => steps.with(at, [type, name, `${side(x)}x${side(y)}${flag}`, ...rest]),
  };
}

function sorted(name: string, values: readonly number[], isAllowed: (value: number) => boolean): number[] {
  if (Array.isArray(values) && values.length && values.every((value) => isAllowed(value) && value > 0)) {
    return [...new Set(values)].sort((a, b) => a - b);
  }
  throw wrongArgument(name, values, `a list of ${name === 'widths' ? 'whole ' : ''}numbers above 0`);
}

/** Each candidate's steps and descriptor, the smallest first. */
export function candidatesOf(steps: Json[][], { widths, densities }: Candidates): [Json[][], string][] {
  const thumb = finalThumb(steps);
  if (widths && !densities) {
    return sorted('widths', widths, Number.isInteger).map((width) => [
      thumb?.resized(width, thumb.width && (thumb.height * width) / thumb.width) ?? [
        ...steps,
        ['p', 'thumb', `${width}x>`],
      ],
      `${width}w`,
    ]);
  }
  if (widths || !densities) throw new FstopError('bad_request', 'srcset takes either widths or densities.');
  if (!thumb) throw new FstopError('bad_request', "Densities need a job that ends in a size, such as thumb('400x').");
  return sorted('densities', densities, Number.isFinite).map((density) => [
    thumb.resized(thumb.width * density, thumb.height * density),
    `${density}x`,
  ]);
}
