import { openNative } from './native.ts';
import { checkPixels, type Decoder } from './opened.ts';
import { firstDirectory } from './tiff-directory.ts';

const TAGS = { width: 256, height: 257, strips: 273, stripBytes: 279, tiles: 324, tileBytes: 325 };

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
  return openNative(bytes, 'tiff', limits);
};
