import { quote } from '../../errors.ts';
import { isImageFormat, type Job, type Json, type Step, type Vocabulary } from '../job.ts';
import { colour, decimal, gravity, integer, MAX_COORDINATE, normaliseDegrees, outputFormat, WHITE } from '../values.ts';
import { badJob, named, required } from './arguments.ts';
import { cover, geometry } from './geometry.ts';

/** Adds one of Dragonfly's processing steps to the job. */
type Processor = (job: Job, args: Json[], vocabulary: Vocabulary) => void;

const side = integer(1, MAX_COORDINATE);
const offset = integer(-MAX_COORDINATE, MAX_COORDINATE);
const quality = integer(0, 100);

const thumb: Processor = (job, [size, options], vocabulary) => {
  const option = named('thumb', options);
  job.steps.push(...required('geometry', size, geometry));
  const [format, frame] = [option('format', outputFormat(vocabulary)), option('frame', integer(0, 100_000))];
  if (format) job.output = { format };
  if (frame !== undefined) job.reading ??= { frame };
};

const encode: Processor = (job, [name, ...args], vocabulary) => {
  const format = required('format', name, outputFormat(vocabulary));
  const isOffered = vocabulary.formats.includes(format);
  job.output = { format, args: isOffered && args.length ? args : undefined };
  if (isOffered && !isImageFormat(format)) return;
  const [flags] = args;
  if (typeof flags !== 'string') {
    job.output.quality =
      isOffered && typeof flags !== 'object' ? undefined : named('encode', flags)('quality', quality);
    return;
  }
  const unknown = flags.replace(/-quality +(\S+)|-flatten\b|-strip\b/g, (flag, value?: string) => {
    if (value) job.output.quality = required('quality', value, quality);
    if (flag === '-flatten') job.steps.push({ op: 'flatten', background: WHITE });
    return '';
  });
  if (unknown.trim() && !isOffered) {
    throw badJob(`encode takes -quality, -flatten and -strip, not ${quote(unknown.trim())}.`);
  }
};

const rotate: Processor = (job, [amount, options]) => {
  const degrees = normaliseDegrees(required('angle', amount, decimal(-3600, 3600)));
  const background = named('rotate', options)('background_color', colour);
  if (degrees) job.steps.push({ op: 'rotate', degrees, background: degrees % 90 ? background : undefined });
};

const crop: Processor = (job, [options]) => {
  const option = named('crop', options);
  job.steps.push({
    op: 'crop',
    width: option('width', side),
    height: option('height', side),
    gravity: option('gravity', gravity) ?? 'nw',
    x: option('x', offset) ?? 0,
    y: option('y', offset) ?? 0,
  });
};

const resizeAndCrop: Processor = (job, [options]) => {
  const option = named('resize_and_crop', options);
  const [width, height, at = 'c'] = [option('width', side), option('height', side), option('gravity', gravity)];
  if (width && height) job.steps.push(...cover(width, height, at));
  else job.steps.push({ op: 'crop', width, height, gravity: at });
};

const adding =
  (...steps: Step[]): Processor =>
  (job) =>
    job.steps.push(...steps);

const PROCESSORS = new Map<string, Processor>(
  Object.entries({
    thumb,
    encode,
    rotate,
    crop,
    resize: thumb,
    resize_and_crop: resizeAndCrop,
    flip: adding({ op: 'flip' }),
    flop: adding({ op: 'flop' }),
    greyscale: adding({ op: 'greyscale' }),
    grayscale: adding({ op: 'greyscale' }),
    // Every picture is made upright and stripped anyway.
    auto_orient: adding(),
    strip: adding(),
  }),
);

export const BUILT_IN_PROCESSORS: readonly string[] = [...PROCESSORS.keys()];

/** Applies what follows the `p` of a processing step. */
export function applyProcessor(job: Job, [name, ...args]: Json[], vocabulary: Vocabulary): void {
  const known = typeof name === 'string' ? name : '';
  const processor = PROCESSORS.get(known);
  if (processor) processor(job, args, vocabulary);
  else if (vocabulary.processors.includes(known)) job.steps.push({ op: 'custom', name: known, args });
  else {
    const names = [...BUILT_IN_PROCESSORS, ...vocabulary.processors].join(', ');
    throw badJob(`There is no processor ${quote(name)}. Processors: ${names}.`);
  }
}
