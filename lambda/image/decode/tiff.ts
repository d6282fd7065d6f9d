import { LENIENT, openNative } from './native.ts';
import { checkPixels, type Decoder } from './opened.ts';
import { firstDirectory } from './tiff-directory.ts';

const TAGS = { width: 256, height: 257, strips: 273, stripBytes: 279, tiles: 324, tileBytes: 325, profile: 34_675 };
/** libtiff may use 50 MB. A long file that is all one strip needs more; a short one that does is a trap. */
const LONG_BYTES = 20e6;

export const decodeTiff: Decoder = async (bytes, _reading, limits) => {
  const { entry } = firstDirectory(bytes);
  const values = (name: keyof typeof TAGS): number[] => entry(TAGS[name])?.values ?? [];
  const [[width = 0], [height = 0]] = [values('width'), values('height')];
  checkPixels({ width, height }, 1, limits);

  // sharp would miss a cut in the part that a crop leaves out.
  const lengths = [...values('stripBytes'), ...values('tileBytes')];
  const isCut = [...values('strips'), ...values('tiles')].some(
    (at, index) => at + (lengths[index] ?? 0) > bytes.length,
  );
  if (isCut) throw new Error('The pixels run past the end of the file.');
  // This throws for a cut-off profile, which libtiff would pass over.
  entry(TAGS.profile);
  return openNative(bytes, 'tiff', limits, { ...LENIENT, unlimited: bytes.length > LONG_BYTES });
};
