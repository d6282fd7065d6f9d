import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { difference, expectColour, pixelsOf } from '../../../support/pictures.ts';
import { renderSteps } from '../../../support/render.ts';
import { boundsOf } from '../options/tools.ts';

const generated = async (...step) => pixelsOf((await renderSteps([['g', ...step]])).body);
const text = (words, options = {}) => generated('text', words, { font_size: 40, ...options });
const inkOf = (picture) => boundsOf(picture, (pixel) => pixel[3] > 100);
const weightOf = ({ data }) => data.reduce((sum, value, at) => sum + (at % 4 === 3 ? value : 0), 0);

test('plain is one colour, clear if asked', async () => {
  const plain = await generated('plain', 30, 20, { colour: 'rgba(0,0,255,0.5)' });
  expect([plain.size, plain.at(0, 0), plain.at(29, 19)]).toEqual(['30x20', [0, 0, 255, 128], [0, 0, 255, 128]]);
});

test('plasma is smooth, colourful, and the same each time', async () => {
  const plasma = await generated('plasma', 120, 80);
  const rows = (top) => ({ size: '', data: plasma.data.subarray(top * 480, (top + 40) * 480) });
  expect(difference(rows(0), rows(1))).toBeLessThan(difference(rows(0), rows(40)) / 3);
  expect(boundsOf(plasma, ([red, , blue]) => Math.abs(red - blue) > 60)).toBeDefined();
  expect(difference(plasma, await generated('plasma', 120, 80))).toBe(0);
  for (const [width, height] of [
    [1, 1],
    [1, 70],
    [3000, 2],
  ])
    expect((await generated('plasma', width, height)).size).toBe(`${width}x${height}`);
});

test.each([
  ['plain', 8193, 1],
  ['plasma', 1, 8193],
  ['text', '‱'.repeat(2000), { font_size: 1000 }],
  ['text', 'a\n'.repeat(1000), { font_size: 1000 }],
])('%s past the output limit is refused', (...step) =>
  expect(generated(...step)).rejects.toMatchObject({ code: 'output_too_large' }),
);

describe('text', () => {
  test('is black on nothing, in a box one line high whatever its letters', async () => {
    const [low, tall] = [await text('xx'), await text('Hg')];
    expect([low.height, tall.height, (await text('x\nx\r\nx')).height]).toEqual([47, 47, 140]);
    expect(low.at(0, 0)[3]).toBe(0);
    expect(boundsOf(low, (pixel) => `${pixel}` === '0,0,0,255')).toBeDefined();
  });

  test('takes colours, an outline and padding', async () => {
    const options = { color: 'lime', stroke_color: 'red', background_color: 'blue', padding: '1 2 3 4' };
    const [bare, dressed] = [await text('█'), await text('█', options)];
    expect([dressed.width - bare.width, dressed.height - bare.height]).toEqual([8, 6]);
    expect([dressed.at(0, 0), dressed.at(20, 20)]).toEqual([
      [0, 0, 255, 255],
      [0, 255, 0, 255],
    ]);
    expectColour([boundsOf(dressed, ([red]) => red > 60).left], [4], 1);
  });

  test('has glyphs, not the boxes that stand in for a missing font', async () => {
    // The advances of DejaVu Sans: 0.278 and 0.989 of the size.
    expectColour([(await text('iiiii')).width, (await text('WWWWW')).width], [56, 198], 2);
  });

  test('comes in three families, bold and slanted', async () => {
    const plain = await text('Il');
    expect(weightOf(await text('Il', { font_weight: 'bold' }))).toBeGreaterThan(1.5 * weightOf(plain));
    expect(inkOf(await text('I', { font_style: 'italic' })).width).toBeGreaterThan(inkOf(await text('I')).width + 3);
    expect(inkOf(await text('I', { font_family: '"Times New Roman", serif' })).width).toBeGreaterThan(9);
    expectColour([(await text('iiiii', { font_family: 'courier' })).width], [121], 1);
    expect(difference(await text('Il', { font_family: '"/><rect width="99" height="99' }), plain)).toBe(0);
  });

  test('draws the longest line of the most intricate letter', async () => {
    expectColour([(await text('‱'.repeat(2000), { font_size: 2 })).width], [6944], 4);
  });

  test('keeps spaces, and cuts off no overhang or accent', async () => {
    expectColour([(await text('  x  ')).width - (await text('x')).width], [51], 1);
    const slanted = { font_family: 'serif', font_style: 'italic' };
    const ratio = weightOf(await text('jẤf', slanted)) / weightOf(await text('jẤf', { ...slanted, padding: 30 }));
    expect(ratio).toBeCloseTo(1, 2);
  });

  test.each(['<b>x</b>', '&amp;&#65;', '</text><rect width="99"/>', '<span size="9">', ']]><!--', '%[fx:1] @file'])(
    'draws %s letter for letter',
    async (markup) => {
      const { width } = await text(markup, { font_family: 'monospace' });
      expectColour([width], [markup.length * 24.08], 2);
    },
  );

  test('draws any string', async () => {
    const strings = fc.string({
      unit: fc.oneof(
        fc.constantFrom(...'<&>\0\t\n\r\u202e\u2069\uffff\u0301'),
        fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
      ),
      minLength: 1,
    });
    const isDrawn = async (words) => (await text(words, { font_size: 8 })).height >= 10;
    await fc.assert(fc.asyncProperty(strings, isDrawn), { numRuns: 60 });
  });
});
