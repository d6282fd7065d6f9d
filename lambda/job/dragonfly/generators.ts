import { quote } from '../../errors.ts';
import type { Generator, Json, TextGenerator, Vocabulary } from '../job.ts';
import {
  colour,
  decimal,
  integer,
  type Kind,
  MAX_COORDINATE,
  oneOf,
  outputFormat,
  TRANSPARENT,
  text,
  WHITE,
} from '../values.ts';
import { badJob, type Named, named, required } from './arguments.ts';

const BLACK = '#000000ff';
const side = integer(1, MAX_COORDINATE);
const cssLength = (min: number): Kind<number> => {
  const number = decimal(min, 1000);
  return { expects: number.expects, read: (value) => number.read(value.replace(/px$/, '')) };
};

const namedWeight = oneOf({ normal: 400, bold: 700, bolder: 700, lighter: 300 });
const weight: Kind<number> = {
  expects: `100 to 900, or ${namedWeight.expects}`,
  read: (value) => namedWeight.read(value) ?? integer(100, 900).read(value),
};

const shorthand: Kind<number[]> = {
  expects: 'one to four numbers from 0 to 1000, as in CSS',
  read(value) {
    const lengths = value.trim().split(/\s+/).map(cssLength(0).read);
    return lengths.length <= 4 && lengths.every((length) => length !== undefined) ? lengths : undefined;
  },
};

function padding(option: Named): TextGenerator['padding'] {
  const [top = 0, right = top, bottom = top, left = right] = option('padding', shorthand) ?? [];
  const edge = (name: string, fallback: number): number =>
    Math.round(option(`padding_${name}`, cssLength(0)) ?? fallback);
  return {
    top: edge('top', top),
    right: edge('right', right),
    bottom: edge('bottom', bottom),
    left: edge('left', left),
  };
}

function textGenerator(words: Json | undefined, option: Named): TextGenerator {
  return {
    kind: 'text',
    text: required('text to draw', words, text(2000)),
    size: option('font_size', cssLength(1)) ?? 12,
    family: option('font_family', text(100)),
    style: option('font_style', oneOf({ normal: 'normal', italic: 'italic', oblique: 'oblique' })) ?? 'normal',
    weight: option('font_weight', weight) ?? 400,
    colour: option('color', colour) ?? BLACK,
    stroke: option('stroke_color', colour),
    background: option('background_color', colour) ?? TRANSPARENT,
    padding: padding(option),
  };
}

/** Reads what follows the `g` of a generating step. */
export function readGenerator(
  [name, ...args]: Json[],
  vocabulary: Vocabulary,
): { generator: Generator; format: string } {
  if (typeof name === 'string' && vocabulary.generators.includes(name)) {
    return { generator: { kind: 'custom', name, args }, format: 'png' };
  }
  if (name !== 'text' && name !== 'plain' && name !== 'plasma') {
    const known = ['text', 'plain', 'plasma', ...vocabulary.generators].join(', ');
    throw badJob(`There is no generator ${quote(name)}. Generators: ${known}.`);
  }
  const last = args[name === 'text' ? 1 : 2];
  // Dragonfly 0.8 gave plasma's format, and plain's colour, by position.
  const positional = typeof last === 'string' && name !== 'text';
  const option = named(name, positional ? { [name === 'plasma' ? 'format' : 'color']: last } : last);
  const format = option('format', outputFormat(vocabulary)) ?? 'png';
  if (name === 'text') return { generator: textGenerator(args[0], option), format };
  const size = {
    width: required(`width of ${name}`, args[0], side),
    height: required(`height of ${name}`, args[1], side),
  };
  if (name === 'plasma') return { generator: { kind: name, ...size }, format };
  return { generator: { kind: name, ...size, colour: option('color', colour) ?? WHITE }, format };
}
