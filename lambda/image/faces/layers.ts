// The arithmetic of a small convolutional network. Reads are in range by construction; `as number` costs nothing.
import type { Size } from '../../job/job.ts';

/** Row by row, with a position's channels side by side. */
export interface Tensor extends Size {
  channels: number;
  data: Float32Array;
}

export function tensor(width: number, height: number, channels: number): Tensor {
  return { width, height, channels, data: new Float32Array(width * height * channels) };
}

/** The input with a border of zeros, wide enough that a 3x3 window at this stride sees TensorFlow's "same" padding. */
function bordered({ width, height, channels, data }: Tensor, stride: number): Tensor {
  const result = tensor(width + 2, height + 2, channels);
  const before = stride === 1 ? 1 : 0;
  const row = width * channels;
  for (let y = 0; y < height; y++) {
    result.data.set(data.subarray(y * row, (y + 1) * row), ((y + before) * result.width + before) * channels);
  }
  return result;
}

/** Gathers each 3x3 window into the channels of one position, which makes a full convolution a pointwise one. */
export function windows(input: Tensor, stride: number): Tensor {
  const { width, channels, data } = bordered(input, stride);
  const result = tensor(input.width / stride, input.height / stride, 9 * channels);
  let to = 0;
  for (let y = 0; y < input.height; y += stride) {
    for (let x = 0; x < input.width; x += stride) {
      for (let row = y; row < y + 3; row++) {
        const from = (row * width + x) * channels;
        for (let at = from; at < from + 3 * channels; at++) result.data[to++] = data[at] as number;
      }
    }
  }
  return result;
}

/** A 1x1 convolution, where most of the time goes. It works on four positions and two filters at once. */
export function pointwise(
  { width, height, channels, data }: Tensor,
  weights: Float32Array,
  bias: Float32Array,
): Tensor {
  const filters = bias.length;
  const result = tensor(width, height, filters);
  const out = result.data;
  const last = width * height - 1;
  for (let first = 0; first <= last; first += 4) {
    // At either end the last one is simply computed again.
    const [second, third, fourth] = [Math.min(first + 1, last), Math.min(first + 2, last), Math.min(first + 3, last)];
    for (let f = 0; f < filters; f += 2) {
      const g = Math.min(f + 1, filters - 1);
      let [f1, f2, f3, f4, g1, g2, g3, g4] = [0, 0, 0, 0, 0, 0, 0, 0];
      for (let c = 0; c < channels; c++) {
        const wf = weights[f * channels + c] as number;
        const wg = weights[g * channels + c] as number;
        const x1 = data[first * channels + c] as number;
        const x2 = data[second * channels + c] as number;
        const x3 = data[third * channels + c] as number;
        const x4 = data[fourth * channels + c] as number;
        f1 += wf * x1;
        f2 += wf * x2;
        f3 += wf * x3;
        f4 += wf * x4;
        g1 += wg * x1;
        g2 += wg * x2;
        g3 += wg * x3;
        g4 += wg * x4;
      }
      const bf = bias[f] as number;
      const bg = bias[g] as number;
      out[first * filters + f] = f1 + bf;
      out[second * filters + f] = f2 + bf;
      out[third * filters + f] = f3 + bf;
      out[fourth * filters + f] = f4 + bf;
      out[first * filters + g] = g1 + bg;
      out[second * filters + g] = g2 + bg;
      out[third * filters + g] = g3 + bg;
      out[fourth * filters + g] = g4 + bg;
    }
  }
  return result;
}

/** A 3x3 convolution of each channel by itself. */
export function depthwise(input: Tensor, weights: Float32Array, bias: Float32Array, stride: number): Tensor {
  const { width, channels, data } = bordered(input, stride);
  const result = tensor(input.width / stride, input.height / stride, channels);
  const out = result.data;
  const across = (from: number, weight: number): number =>
    (data[from] as number) * (weights[weight] as number) +
    (data[from + channels] as number) * (weights[weight + channels] as number) +
    (data[from + 2 * channels] as number) * (weights[weight + 2 * channels] as number);
  const row = width * channels;
  let to = 0;
  for (let y = 0; y < input.height; y += stride) {
    for (let x = 0; x < input.width; x += stride) {
      for (let c = 0, from = y * row + x * channels; c < channels; c++, from++) {
        const sum = across(from, c) + across(from + row, c + 3 * channels) + across(from + 2 * row, c + 6 * channels);
        out[to++] = sum + (bias[c] as number);
      }
    }
  }
  return result;
}

export function relu(input: Tensor): Tensor {
  const data = input.data.slice();
  // The same as max(0, x), without a branch that cannot be predicted.
  for (let at = 0; at < data.length; at++) data[at] = ((data[at] as number) + Math.abs(data[at] as number)) / 2;
  return { ...input, data };
}

export function add(one: Tensor, { data: other }: Tensor): Tensor {
  const data = one.data.slice();
  for (let at = 0; at < data.length; at++) data[at] = (data[at] as number) + (other[at] as number);
  return { ...one, data };
}

/** Appends channels of zeros, up to this many. */
export function widen({ width, height, channels, data }: Tensor, wanted: number): Tensor {
  const result = tensor(width, height, wanted);
  for (let at = 0; at < width * height; at++) {
    result.data.set(data.subarray(at * channels, (at + 1) * channels), at * wanted);
  }
  return result;
}

/** Keeps the greatest of each 2x2 block. */
export function halve({ width, height, channels, data }: Tensor): Tensor {
  const result = tensor(width / 2, height / 2, channels);
  const pair = (at: number): number => Math.max(data[at] as number, data[at + channels] as number);
  let to = 0;
  for (let y = 0; y < height; y += 2) {
    for (let x = 0; x < width; x += 2) {
      const from = (y * width + x) * channels;
      for (let at = from; at < from + channels; at++)
        result.data[to++] = Math.max(pair(at), pair(at + width * channels));
    }
  }
  return result;
}

/** Bilinear, with samples at the centres of positions: each new one lies a quarter of the way to a neighbour. */
export function double({ width, height, channels, data }: Tensor): Tensor {
  const result = tensor(width * 2, height * 2, channels);
  const neighbour = (at: number, length: number): number =>
    Math.min(length - 1, Math.max(0, (at >> 1) + (at % 2 ? 1 : -1)));
  const mix = (row: number, near: number, far: number): number =>
    0.75 * (data[row + near] as number) + 0.25 * (data[row + far] as number);
  let to = 0;
  for (let y = 0; y < result.height; y++) {
    const [nearRow, farRow] = [(y >> 1) * width * channels, neighbour(y, height) * width * channels];
    for (let x = 0; x < result.width; x++) {
      const [near, far] = [(x >> 1) * channels, neighbour(x, width) * channels];
      for (let c = 0; c < channels; c++) {
        result.data[to++] = 0.75 * mix(nearRow + c, near, far) + 0.25 * mix(farRow + c, near, far);
      }
    }
  }
  return result;
}
