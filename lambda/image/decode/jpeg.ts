import sharp, { type SharpOptions } from 'sharp';
import { FstopError } from '../../errors.ts';
import { LENIENT, openNative } from './native.ts';
import { checkPixels, type Decoder } from './opened.ts';

/** Encoders write about ten. Each is a pass over the whole picture, and may take a dozen bytes. */
const MAX_SCANS = 100;
const [END, SCAN] = [0xd9, 0xda];
const isFrameHeader = (marker: number): boolean => marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
/** Stuffed bytes, padding, restarts and the start of the file have no length after them. */
const standsAlone = (marker: number): boolean => marker < 0xc0 || marker === 0xff || (marker >= 0xd0 && marker < END);

/** libjpeg's words for scan data that is missing or garbled. It fills the gap with grey. */
const LOST_DATA = /premature end|bad (Huffman|arithmetic) code|instead of RST/;
/** Without `unlimited`, libvips gives up at a hundred warnings, which one defect in every row can reach. */
const OPTIONS: SharpOptions = { ...LENIENT, unlimited: true };
const STRICT: SharpOptions = { ...OPTIONS, failOn: 'warning' };

interface Layout {
  frame?: Buffer;
  isProgressive?: boolean;
  scans: Buffer[];
  isClosed: boolean;
}

function layoutOf(bytes: Buffer): Layout {
  const layout: Layout = { scans: [], isClosed: false };
  for (let at = 0; at >= 0 && at + 1 < bytes.length; at = bytes.indexOf(0xff, at + 1)) {
    const marker = bytes[at + 1] ?? 0;
    if (marker === END) return { ...layout, isClosed: true };
    if (standsAlone(marker)) continue;
    const end = at + 2 + bytes.readUInt16BE(at + 2);
    if (isFrameHeader(marker))
      Object.assign(layout, { frame: bytes.subarray(at + 4, end), isProgressive: marker % 4 === 2 });
    if (marker === SCAN && layout.scans.push(bytes.subarray(at + 4, end)) > MAX_SCANS) {
      throw new FstopError('source_too_large', `The source is a JPEG of more than ${MAX_SCANS} scans.`);
    }
    at = end - 1;
  }
  return layout;
}

/** Whether the scans bring all 64 coefficients of every component to their last bit. */
function hasEveryScan({ frame, scans, isProgressive }: Layout): boolean {
  let finished = 0;
  for (const scan of scans) {
    const [first = 0, last = 0, bits = 0] = isProgressive ? scan.subarray(-3) : [0, 63, 0];
    if (bits % 16 === 0) finished += scan.readUInt8(0) * (last - first + 1);
  }
  return finished >= 64 * (frame?.[5] ?? 1);
}

const tellsOfLoss = (warnings: string[]): boolean => warnings.some((text) => LOST_DATA.test(text));

/** Gives libjpeg's warnings. */
async function readToTheEnd(bytes: Buffer, options: SharpOptions): Promise<string[]> {
  const warnings: string[] = [];
  const image = sharp(bytes, options).on('warning', (text: string) => warnings.push(text));
  const lastRow = { left: 0, top: (await image.metadata()).height - 1, width: 1, height: 1 };
  await image.extract(lastRow).raw().toBuffer();
  return warnings;
}

/** A file without its end marker is whole if nothing else is missing. Gives it one, or throws. */
async function closed(bytes: Buffer, layout: Layout): Promise<Buffer> {
  if (!hasEveryScan(layout)) throw new Error('Scans are missing.');
  const mended = Buffer.concat([bytes, Buffer.from([0xff, END])]);
  const isOneScan = layout.scans.length === 1;
  if (tellsOfLoss(await readToTheEnd(mended, isOneScan ? OPTIONS : STRICT)))
    throw new Error('The last scan is cut off.');
  // libjpeg gives its first warning only, which may be a harmless one. With no end marker it fails instead, if it
  // needs more than the eight bytes that it looks ahead.
  if (isOneScan) await readToTheEnd(Buffer.concat([bytes, Buffer.alloc(8)]), OPTIONS);
  return mended;
}

export const decodeJpeg: Decoder = async (bytes, _reading, limits) => {
  const layout = layoutOf(bytes);
  if (!layout.frame) throw new Error('The frame header is missing.');
  checkPixels({ width: layout.frame.readUInt16BE(3), height: layout.frame.readUInt16BE(1) }, 1, limits);
  const whole = layout.isClosed ? bytes : await closed(bytes, layout);
  return {
    ...(await openNative(whole, 'jpeg', limits, OPTIONS)),
    // sharp may hand one pipeline's warnings to another, so a second reading decides.
    async checkWarnings(warnings) {
      if (tellsOfLoss(warnings)) await readToTheEnd(whole, STRICT);
    },
  };
};
