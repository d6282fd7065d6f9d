/** The first directory of a TIFF file. EXIF has the same form. Reading past the end throws. */
export interface Directory {
  /** A tag's whole numbers, and where the first of them lies. */
  entry(tag: number): { values: number[]; at: number; bytesEach: number } | undefined;
  /** Where the link to the next directory lies. */
  linkAt: number;
  isLittleEndian: boolean;
}

/** By type: BYTE, ASCII, SHORT, LONG, UNDEFINED, IFD, LONG8 and IFD8. */
const BYTES_EACH: Record<number, number> = { 1: 1, 2: 1, 3: 2, 4: 4, 7: 1, 13: 4, 16: 8, 18: 8 };
const BIG_TIFF = 43;
const MAX_VALUES = 1e6;

export function firstDirectory(bytes: Buffer): Directory {
  const isLittleEndian = bytes[0] === 0x49;
  const read = (at: number, length: number): number => {
    if (length === 8) return Number(isLittleEndian ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
    return isLittleEndian ? bytes.readUIntLE(at, length) : bytes.readUIntBE(at, length);
  };
  const [word, countBytes] = read(2, 2) === BIG_TIFF ? [8, 8] : [4, 2];
  const start = read(word, word) + countBytes;
  const entryBytes = 4 + 2 * word;
  const linkAt = start + read(start - countBytes, countBytes) * entryBytes;

  function entry(tag: number): ReturnType<Directory['entry']> {
    for (let place = start; place < linkAt; place += entryBytes) {
      const bytesEach = BYTES_EACH[read(place + 2, 2)];
      if (read(place, 2) !== tag || !bytesEach) continue;
      const length = read(place + 4, word);
      const at = length * bytesEach <= word ? place + 4 + word : read(place + 4 + word, word);
      if (at + length * bytesEach > bytes.length) throw new Error(`Tag ${tag} runs past the end of the file.`);
      return {
        at,
        bytesEach,
        values: Array.from({ length: Math.min(length, MAX_VALUES) }, (_, index) =>
          read(at + index * bytesEach, bytesEach),
        ),
      };
    }
    return undefined;
  }
  return { entry, linkAt, isLittleEndian };
}
