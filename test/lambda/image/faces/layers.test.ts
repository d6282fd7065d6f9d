import { expect, test } from 'vitest';
import { depthwise, double, halve, pointwise, tensor, windows } from '../../../../lambda/image/faces/layers.ts';
import { expectColour, seededRandom } from '../../../support/pictures.ts';

const random = seededRandom();
const values = (length) => Float32Array.from({ length }, () => random() - 0.5);
const row = (...data) => ({ width: data.length, height: 1, channels: 1, data: Float32Array.from(data) });

/** The textbook 3x3 convolution with TensorFlow's "same" padding. */
function convolved({ width, height, channels, data }, stride, bias, weightOf) {
  const result = tensor(width / stride, height / stride, bias.length);
  return result.data.map((_, at) => {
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

test.each([1, 2])('convolutions at stride %i agree with their definition', (stride) => {
  const input = { width: 6, height: 10, channels: 3, data: values(180) };
  const [weights, bias] = [values(81), values(3)];
  const full = convolved(input, stride, bias, (filter, tap, c) => weights[filter * 27 + tap * 3 + c]);
  expectColour(pointwise(windows(input, stride), weights, bias).data, full, 1e-5);
  const apart = convolved(input, stride, bias, (filter, tap, c) => (filter === c ? weights[tap * 3 + c] : 0));
  expectColour(depthwise(input, weights, bias, stride).data, apart, 1e-5);
});

test('doubling interpolates between centres, and halving keeps the greatest', () => {
  const doubled = double(row(0, 8, 4));
  expect([...doubled.data]).toEqual([0, 2, 6, 7, 5, 4, 0, 2, 6, 7, 5, 4]);
  expect([...halve(doubled).data]).toEqual([2, 7, 5]);
});
