import { afterEach, expect, test } from 'vitest';
import {
  add,
  depthwise,
  double,
  halve,
  pointwise,
  relu,
  widen,
  windows,
} from '../../../../lambda/image/faces/layers.ts';
import { keepOnly, tensor } from '../../../../lambda/image/faces/tensor.ts';
import { expectColour, seededRandom } from '../../../support/pictures.ts';

const random = seededRandom();
const values = (length) => Float32Array.from({ length }, () => random() - 0.5);

function filled(width, height, channels, data = values(width * height * channels)) {
  const result = tensor(width, height, channels);
  result.data.set(data);
  return result;
}

/** With four channels that are all alike. */
const row = (...data) =>
  filled(
    data.length,
    1,
    4,
    data.flatMap((value) => [value, value, value, value]),
  );
const firstChannel = ({ data, channels }) => [...data].filter((_, at) => at % channels === 0);

// Leaves rubbish behind, as a run of the network does.
afterEach(() => {
  keepOnly([]);
  filled(100, 100, 4);
  keepOnly([]);
});

/** The textbook 3x3 convolution with TensorFlow's "same" padding. */
function convolved({ width, height, channels, data }, stride, bias, weightOf) {
  const result = { width: width / stride, height: height / stride };
  return Array.from({ length: result.width * result.height * bias.length }, (_, at) => {
    const [filter, position] = [at % bias.length, Math.floor(at / bias.length)];
    let sum = bias[filter];
    for (let tap = 0; tap < 9; tap++) {
      const x = (position % result.width) * stride + (tap % 3) - (stride % 2);
      const y = Math.floor(position / result.width) * stride + Math.floor(tap / 3) - (stride % 2);
      if (x < 0 || y < 0 || x >= width || y >= height) continue;
      for (let c = 0; c < channels; c++) sum += data[(y * width + x) * channels + c] * weightOf(filter, tap, c);
    }
    return sum;
  });
}

test.each([1, 2].flatMap((stride) => [8, 12, 36].map((filters) => [stride, filters])))(
  'a full convolution at stride %i with %i filters agrees with its definition',
  (stride, filters) => {
    const [weights, bias] = [values(27 * filters), values(filters)];
    const layer = pointwise(weights, bias);
    const input = filled(6, 10, 3);
    const wanted = convolved(input, stride, bias, (filter, tap, c) => weights[filter * 27 + tap * 3 + c]);
    expectColour(layer(windows(input, stride)).data, wanted, 1e-5);
  },
);

test('a single filter gives the first channel', () => {
  const layer = pointwise(Float32Array.of(1, 2, 3, 4), Float32Array.of(5));
  expect(firstChannel(layer(row(0, 1, 2)))).toEqual([5, 15, 25]);
});

test.each([1, 2])('a depthwise convolution at stride %i agrees with its definition', (stride) => {
  const [weights, bias] = [values(9 * 12), values(12)];
  const layer = depthwise(weights, bias, stride);
  const input = filled(6, 10, 12);
  const wanted = convolved(input, stride, bias, (filter, tap, c) => (filter === c ? weights[tap * 12 + c] : 0));
  expectColour(layer(input).data, wanted, 1e-5);
});

test('doubling interpolates between centres, and halving keeps the greatest', () => {
  const doubled = double(row(0, 8, 4));
  expect(firstChannel(doubled)).toEqual([0, 2, 6, 7, 5, 4, 0, 2, 6, 7, 5, 4]);
  expect(firstChannel(halve(doubled))).toEqual([2, 7, 5]);
});

test('adding, rectifying and widening work value by value', () => {
  expect(firstChannel(relu(add(row(1, -5, 2), row(2, 3, -1))))).toEqual([3, 0, 1]);
  expect([...widen(row(7), 8).data]).toEqual([7, 7, 7, 7, 0, 0, 0, 0]);
});

test('a tensor takes the place of one that was let go, and never of one that is kept', () => {
  const [first, second] = [row(1, 2), row(3, 4)];
  keepOnly([second]);
  expect(row(5, 6).data.byteOffset).toBe(first.data.byteOffset);
  row(7, 8, 9);
  expect(firstChannel(second)).toEqual([3, 4]);
});
