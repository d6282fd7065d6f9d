/** `q` is on libjpeg's scale. */
const STOPS = [0, 10, 30, 50, 70, 80, 90, 95, 100];

/** For each stop, the setting that gives photographs the same butteraugli 3-norm as libjpeg's. */
const SCALES = {
  jpeg: [1, 9, 23, 34, 55, 66, 83, 92, 100],
  webp: [1, 3, 33, 54, 74, 81, 94, 98, 100],
  avif: [1, 16, 40, 48, 56, 61, 78, 90, 100],
  jxl: [0, 5, 16, 30, 47, 57, 68, 73, 100],
};

/** An encoder's own setting for a `q`. */
export function encoderQuality(format: keyof typeof SCALES, q: number): number {
  const above = Math.max(
    1,
    STOPS.findIndex((stop) => stop >= q),
  );
  const [from = 0, to = 0] = STOPS.slice(above - 1);
  const [low = 0, high = 0] = SCALES[format].slice(above - 1);
  return Math.round(low + ((high - low) * (q - from)) / (to - from));
}

const MAX_DEFAULT_Q = 81;

/** The `q` for a photograph that names none: a format's usual one, changed by the photograph's texture. */
export function defaultQ(texture: number, { usual, perTexture }: { usual: number; perTexture: number }): number {
  return Math.min(MAX_DEFAULT_Q, usual + perTexture * texture);
}
