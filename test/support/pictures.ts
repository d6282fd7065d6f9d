import sharp from 'sharp';
import { expect } from 'vitest';

export const solid = (background, width = 40, height = 30, channels = 3) =>
  sharp({ create: { width, height, channels, background } });

/** A picture from `colourAt(x, y)`, which gives three or four channels. */
export function drawn(width, height, colourAt) {
  const channels = colourAt(0, 0).length;
  const data = Buffer.alloc(width * height * channels);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) data.set(colourAt(x, y), (y * width + x) * channels);
  return sharp(data, { raw: { width, height, channels } });
}

/** Red grows to the right and green downwards, so a pixel tells where it came from. */
export const positions = (width = 300, height = 200) =>
  drawn(width, height, (x, y) => [Math.round((255 * x) / (width - 1)), Math.round((255 * y) / (height - 1)), 128]);

export function seededRandom(seed = 1) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Does not compress. */
export function noise(width, height) {
  const random = seededRandom();
  return drawn(width, height, () => [random() * 256, random() * 256, random() * 256]);
}

/** Soft shapes and grain, which encoders treat as they do a photograph. */
export function photoLike(width = 400, height = 300) {
  const random = seededRandom();
  return drawn(width, height, (x, y) => {
    const light = 120 + 50 * Math.sin(x / 23 + Math.sin(y / 17) * 2) + 25 * Math.sin(y / 5 + x / 11) + 24 * random();
    return [light + 20 * Math.sin(x / 90), light, light - 25 * Math.cos(y / 70)];
  });
}

/** Red, green and blue frames, shown for 100, 300 and 500 ms. */
export async function threeFrames(format = 'gif', width = 60, height = 40) {
  const frames = await Promise.all(['red', 'lime', 'blue'].map((name) => solid(name, width, height).png().toBuffer()));
  return sharp(frames, { join: { animated: true } })
    .toFormat(format, { delay: [100, 300, 500], loop: 0 })
    .toBuffer();
}

/** `at(x, y)` gives red, green, blue and alpha. */
export async function pixelsOf(bytes, options = {}) {
  const { data, info } = await sharp(bytes, options)
    .toColourspace('srgb')
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  const { width, height } = info;
  const at = (x, y) => [...data.subarray((y * width + x) * 4, (y * width + x) * 4 + 4)];
  return { data, width, height, size: `${width}x${height}`, at };
}

/** Compares as many channels as `wanted` has. */
export function expectColour(got, wanted, tolerance = 6) {
  const worst = Math.max(...wanted.map((channel, at) => Math.abs(channel - got[at])));
  expect(worst, `${got} should be near ${wanted}`).toBeLessThanOrEqual(tolerance);
}

/** The mean absolute difference of two results of `pixelsOf`. */
export function difference(a, b) {
  expect(a.size).toBe(b.size);
  return a.data.reduce((sum, value, at) => sum + Math.abs(value - b.data[at]), 0) / a.data.length;
}

/** Pixels count as far as they can be seen. */
export function visibleDifference(a, b) {
  const visible = ({ size, data }) => ({ size, data: data.map((value, at) => (value * data[at | 3]) / 255) });
  return difference(visible(a), visible(b));
}
