// HEIC, AVIF and video may name their colour space by the code points of ITU-T H.273, and carry no profile.

export const PRIMARIES = { bt709: 1, bt2020: 9, displayP3: 12 };
export const TRANSFERS = { srgb: 13, pq: 16, hlg: 18 };

/** Red, green and blue as XYZ under D50. */
const SRGB_COLORANTS = [0.43607, 0.22249, 0.01392, 0.38515, 0.71687, 0.09708, 0.14307, 0.06061, 0.7141];
const COLORANTS = {
  [PRIMARIES.bt2020]: [0.67348, 0.27904, -0.00193, 0.16567, 0.67534, 0.02998, 0.12505, 0.04561, 0.79684],
  [PRIMARIES.displayP3]: [0.51512, 0.2412, -0.00105, 0.29198, 0.69225, 0.04189, 0.1571, 0.06657, 0.78407],
};
const D50 = [0.9642, 1, 0.82491];

/** HDR's paper white, by ITU-R BT.2408. */
const WHITE_NITS = 203;
const KNEE = 0.6;

/** Light up to the knee stays as it is, and all that is brighter is squeezed into the rest. */
function toneMapped(nits: number): number {
  const light = nits / WHITE_NITS;
  return light <= KNEE ? light : 1 - (1 - KNEE) * Math.exp((KNEE - light) / (1 - KNEE));
}

type Curve = (signal: number) => number;

const srgbCurve: Curve = (signal) => (signal <= 0.04045 ? signal / 12.92 : ((signal + 0.055) / 1.055) ** 2.4);
const CURVES: Record<number, Curve> = {
  [TRANSFERS.pq](signal) {
    const power = signal ** (1 / 78.84375);
    return toneMapped(
      10_000 * (Math.max(0, power - 0.8359375) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578125),
    );
  },
  [TRANSFERS.hlg](signal) {
    const scene = signal <= 0.5 ? signal ** 2 / 3 : (Math.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
    return toneMapped(1000 * scene ** 1.2);
  },
};

function words(...values: (number | string)[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) {
    if (typeof value === 'string') bytes.write(value, 4 * index, 'latin1');
    else bytes.writeInt32BE(value, 4 * index);
  }
  return bytes;
}

const fixedPoint = (values: number[]): number[] => values.map((value) => Math.round(value * 65_536));

function iccProfile(colorants: number[], curve: Curve): Buffer {
  const xyz = (values: number[]): Buffer => words('XYZ ', 0, ...fixedPoint(values));
  const table = Buffer.alloc(2 * 256);
  for (let step = 0; step < 256; step++) table.writeUInt16BE(Math.round(65_535 * curve(step / 255)), 2 * step);
  const tags: [string, Buffer][] = [['wtpt', xyz(D50)]];
  for (const [index, name] of [...'rgb'].entries()) {
    tags.push([`${name}XYZ`, xyz(colorants.slice(3 * index, 3 * index + 3))]);
    tags.push([`${name}TRC`, Buffer.concat([words('curv', 0, 256), table])]);
  }
  let size = 132 + 12 * tags.length;
  const index = tags.map(([name, { length }]) => {
    size += length;
    return words(name, size - length, length);
  });
  const header = Buffer.alloc(128);
  words(size, 0, 0x0210_0000, 'mntr', 'RGB ', 'XYZ ', 0, 0, 0, 'acsp').copy(header);
  words(...fixedPoint(D50)).copy(header, 68);
  return Buffer.concat([header, words(tags.length), ...index, ...tags.map(([, data]) => data)]);
}

/** An ICC profile for these code points. Undefined where the pixels pass for sRGB. */
export function profileFor(primaries: number, transfer: number): Buffer | undefined {
  const [colorants, curve] = [COLORANTS[primaries], CURVES[transfer]];
  return colorants || curve ? iccProfile(colorants ?? SRGB_COLORANTS, curve ?? srgbCurve) : undefined;
}
