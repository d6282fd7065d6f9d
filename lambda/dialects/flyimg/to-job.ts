import { FstopError } from '../../errors.ts';
import type { Job, Output, Source, Step, Vocabulary } from '../../job/job.ts';
import { compact, forScreen } from '../../job/output.ts';
import { checkedKey } from '../../job/source.ts';
import { MAX_COORDINATE, normaliseDegrees, outputFormat, TRANSPARENT } from '../../job/values.ts';
import type { OptionName, OptionValues } from './options.ts';
import { DEFAULT_VALUES, readValue } from './parse.ts';

type Maybe = Step | false | undefined | null;

/** In degrees. The detector finds a face that leans this far. */
const MAX_FACE_TILT = 20;

/** Only options that have an effect reach the job, so that spellings which mean the same share a variant. */
export function optionsToJob(options: OptionValues, source: Source, vocabulary: Vocabulary): Job {
  return {
    source,
    reading: compact({
      frame: changed(options, 'gif-frame'),
      page: changed(options, 'pdf-page-number'),
      density: changed(options, 'density'),
      seconds: changed(options, 'time'),
    }),
    steps: [extract(options), ...resize(options), ...effects(options), ...finishing(options)].filter((step) => !!step),
    output: forScreen(output(options, vocabulary), options.dpr),
    version: options.version,
  };
}

function changed<Name extends OptionName>(options: OptionValues, name: Name): OptionValues[Name] | undefined {
  return options[name] === DEFAULT_VALUES[name] ? undefined : options[name];
}

const dense = (options: OptionValues, length: number): number => Math.max(1, Math.round(length * options.dpr));

function box(options: OptionValues): { width?: number; height?: number } {
  const [width, height] = [options.width, options.height].map((side) => (side ? dense(options, side) : undefined));
  return { width, height };
}

function extract(options: OptionValues): Maybe {
  if (!options.extract) return undefined;
  const { 'extract-top-x': x, 'extract-top-y': y } = options;
  const { 'extract-bottom-x': right = MAX_COORDINATE, 'extract-bottom-y': bottom = MAX_COORDINATE } = options;
  if (right <= x || bottom <= y) {
    const corners = `p2x, p2y (${right}, ${bottom}) must lie right of and below p1x, p1y (${x}, ${y})`;
    throw new FstopError('bad_option', `The rectangle to extract is empty: ${corners}.`);
  }
  return { op: 'crop', gravity: 'nw', x, y, width: right - x, height: bottom - y };
}

function resize(options: OptionValues): Maybe[] {
  const { width, height } = box(options);
  if (!width && !height) return [];
  const only = options['preserve-natural-size'] ? 'shrink' : undefined;
  const step = { op: 'resize', width, height, only, kernel: changed(options, 'filter') } as const;
  if (width && height) {
    if (options['smart-crop']) {
      // The box is cut after the rotation.
      const isSideways = normaliseDegrees(options.rotate) % 180 === 90;
      return [{ ...step, fit: 'outside', ...(isSideways && { width: height, height: width }) }];
    }
    if (options.crop)
      return [
        { ...step, fit: 'outside' },
        { op: 'crop', width, height, ...cropPlace(options) },
      ];
    if (!options['preserve-aspect-ratio']) return [{ ...step, fit: 'fill', only: undefined }];
  }
  return [{ ...step, fit: 'inside' }];
}

function cropPlace({
  gravity,
  'focal-x': x,
  'focal-y': y,
}: OptionValues): Pick<Step & { op: 'crop' }, 'gravity' | 'focus'> {
  return x === undefined && y === undefined ? { gravity } : { gravity: 'c', focus: { x: x ?? 0.5, y: y ?? 0.5 } };
}

function effects(options: OptionValues): Maybe[] {
  const { background, unsharp, sharpen, blur } = options;
  const degrees = normaliseDegrees(options.rotate);
  return [
    options.monochrome ? { op: 'monochrome' } : options.colorspace === 'grey' && { op: 'greyscale' },
    background !== undefined && background !== TRANSPARENT && { op: 'flatten', background },
    // Only upright faces are found, and they may be upright before the rotation or after it.
    Math.min(degrees, 360 - degrees) > MAX_FACE_TILT && options['face-blur'] && { op: 'faceBlur' },
    degrees !== 0 && { op: 'rotate', degrees, background: degrees % 90 ? background : undefined },
    unsharp && { op: 'sharpen', ...unsharp },
    sharpen && { op: 'sharpen', ...sharpen },
    blur && { op: 'blur', sigma: blur.sigma },
  ];
}

function finishing(options: OptionValues): Maybe[] {
  const { text, gravity, extent, watermark } = options;
  const { width, height } = box(options);
  return [
    !!text && {
      op: 'text',
      text,
      gravity,
      size: dense(options, options['text-size']),
      colour: options['text-color'],
      background: options['text-bg'],
    },
    options['smart-crop'] && { op: 'smartCrop', ...(width && height ? { width, height } : {}) },
    options['face-blur'] && { op: 'faceBlur' },
    options['face-crop'] && { op: 'faceCrop', index: options['face-crop-position'] },
    extent && {
      op: 'pad',
      width: dense(options, extent.width),
      height: dense(options, extent.height),
      gravity,
      background: options.background,
    },
    !!watermark && {
      op: 'watermark',
      key: checkedKey(watermark),
      gravity: options['watermark-gravity'],
      opacity: options['watermark-opacity'],
      scale: options['watermark-scale'],
      margin: Math.round(options['watermark-margin'] * options.dpr),
    },
  ];
}

function output(options: OptionValues, vocabulary: Vocabulary): Output {
  const subsampling = options['sampling-factor'];
  return {
    format: readValue('output', options.output, outputFormat(vocabulary)),
    quality: options.quality,
    maxBytes: options['max-bytes'],
    keepMetadata: options.strip ? undefined : true,
    tuning: compact({
      jpeg: compact({ baseline: options.mozjpeg ? undefined : (true as const), subsampling }),
      webp: compact({ lossless: options['webp-lossless'] || undefined, effort: changed(options, 'webp-method') }),
      jxl: compact({ effort: changed(options, 'jxl-effort'), decodingSpeed: changed(options, 'jxl-decoding-speed') }),
    }),
  };
}
