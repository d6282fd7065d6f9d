import { FstopError } from '../../errors.ts';
import { LENIENT, openNative } from './native.ts';
import { checkPixels, type Decoder } from './opened.ts';
import { firstDirectory } from './tiff-directory.ts';

const TAGS = {
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  sampleFormat: 339,
  strips: 273,
  stripBytes: 279,
  tiles: 324,
  tileBytes: 325,
  profile: 34_675,
};
/** libtiff may use 50 MB. A long file that is all one strip needs more; a short one that does is a trap. */
const LONG_BYTES = 20e6;

/** What sharp's libtiff unpacks: none, CCITT, LZW, JPEG, Deflate, NeXT, PackBits, ThunderScan, LogLuv and WebP. */
const COMPRESSIONS = [1, 2, 3, 4, 32_771, 5, 7, 8, 32_946, 32_766, 32_773, 32_809, 34_676, 34_677, 50_001];
const [RGB, CMYK, LAB] = [2, 5, 8];
const [SIGNED, FLOAT] = [2, 3];

/** What a sound file may use and sharp cannot read. It would clip such samples to black or white, with no error. */
function unreadablePart(values: (name: keyof typeof TAGS) => number[]): string | undefined {
  const [[bits = 1], [compression = 1]] = [values('bits'), values('compression')];
  const [[photometric = 0], [sampleFormat]] = [values('photometric'), values('sampleFormat')];
  if (!COMPRESSIONS.includes(compression)) return `compression method ${compression}`;
  // Lab and LogLuv have sample formats of their own.
  if (photometric > CMYK) return undefined;
  if (sampleFormat === FLOAT && bits <= 32)
    return photometric === RGB ? undefined : 'floating-point samples that are not RGB';
  if (sampleFormat === SIGNED) return 'signed samples';
  return [1, 2, 4, 8, 16].includes(bits) ? undefined : `${bits}-bit samples`;
}

export const decodeTiff: Decoder = async (bytes, _reading, limits) => {
  const { entry } = firstDirectory(bytes);
  const values = (name: keyof typeof TAGS): number[] => entry(TAGS[name])?.values ?? [];
  const [[width = 0], [height = 0]] = [values('width'), values('height')];
  checkPixels({ width, height }, limits);

  // sharp would miss a cut in the part that a crop leaves out.
  const lengths = [...values('stripBytes'), ...values('tileBytes')];
  const isCut = [...values('strips'), ...values('tiles')].some(
    (at, index) => at + (lengths[index] ?? 0) > bytes.length,
  );
  if (isCut) throw new Error('The pixels run past the end of the file.');
  // This throws for a cut-off profile, which libtiff would pass over.
  entry(TAGS.profile);
  const part = unreadablePart(values);
  if (part) throw new FstopError('unsupported_format', `The source is a TIFF with ${part}, which fstop cannot read.`);
  // libvips packs 8-bit Lab into four bands, and sharp would scale the fourth as if it were alpha.
  const isPacked = values('photometric')[0] === LAB && values('bits')[0] === 8;
  return openNative(bytes, 'tiff', limits, {
    options: { ...LENIENT, unlimited: bytes.length > LONG_BYTES },
    prepare: (image) => (isPacked ? image.pipelineColourspace('srgb') : image),
  });
};
