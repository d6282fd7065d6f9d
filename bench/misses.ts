import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { createIPX, createIPXFetchHandler, ipxFSStorage } from 'ipx';
import sharp, { type Sharp } from 'sharp';
import { startAws } from '../test/support/asset.ts';
import { folderWith } from '../test/support/cleanup.ts';
import { renderOptions } from '../test/support/render.ts';
import { asAsset, type Bench, inMemory, limitOf, missOf } from './contenders.ts';
import { interleaved, mean, printTable, timed } from './figures.ts';

const FORMATS = ['avif', 'webp', 'jpeg'] as const;
type Format = (typeof FORMATS)[number];

const fitted = (photo: Buffer): Sharp =>
  sharp(photo, { autoOrient: true }).resize(800, 800, { fit: 'inside', withoutEnlargement: true });

/** fstop chooses its encoder's settings by the picture, so they are overheard. */
async function settingsFor(photo: Buffer, options: string, format: Format): Promise<object> {
  const original = sharp.prototype[format];
  let heard = {};
  sharp.prototype[format] = function (this: Sharp, settings: object): Sharp {
    heard = settings;
    return original.call(this, settings);
  };
  await renderOptions(options, photo);
  sharp.prototype[format] = original;
  return heard;
}

/** Butteraugli's 3-norm against a lossless resize. Lower is better. */
async function distance(photo: Buffer, encoded: Uint8Array): Promise<number> {
  const asPng = (image: Sharp): Promise<Buffer> => image.png({ compressionLevel: 1 }).toBuffer();
  const folder = folderWith({ 'a.png': await asPng(fitted(photo)), 'b.png': await asPng(sharp(encoded)) });
  const printed = execFileSync('butteraugli_main', [join(folder, 'a.png'), join(folder, 'b.png')], { stdio: 'pipe' });
  return Number(/3-norm: ([\d.]+)/.exec(String(printed))?.[1]);
}

/** Each photograph fitted into 800x800, at default settings and on one thread. */
export async function misses({ folder, photos, rounds }: Bench): Promise<void> {
  const own = inMemory(folder, limitOf(1e9));
  const asset = await asAsset(await startAws(photos), limitOf(1e9));
  const ipx = createIPXFetchHandler(createIPX({ storage: ipxFSStorage({ dir: folder }) }));

  async function measure(format: Format, name: string, photo: Buffer): Promise<Record<string, number>> {
    const options = `w_800,h_800,o_${format}`;
    const settings = await settingsFor(photo, options, format);
    const byIpx = async (): Promise<Uint8Array> =>
      (await ipx(`http://localhost/s_800x800,fit_inside,f_${format}/${encodeURIComponent(name)}`)).bytes();
    const [ours, theirs] = [(await own(missOf(options, name))).body, await byIpx()];
    const times = await interleaved(rounds, {
      own: async () => (await own(missOf(options, name))).ms,
      asset: async () => (await asset.ask(missOf(options, name))).ms,
      ipx: async () => (await timed(byIpx)).ms,
      bare: async () => (await timed(() => fitted(photo)[format](settings).toBuffer())).ms,
    });
    const [ownNorm, ipxNorm] = [await distance(photo, ours), await distance(photo, theirs)];
    return { ...times, ownKb: ours.length / 1000, ipxKb: theirs.length / 1000, ownNorm, ipxNorm };
  }

  const againstIpx: Record<string, string>[] = [];
  const againstSharp: Record<string, string>[] = [];
  for (const format of FORMATS) {
    const results: Record<string, number>[] = [];
    for (const [name, photo] of Object.entries(photos)) results.push(await measure(format, name, photo));
    const of = (key: string): number => mean(results.map((result) => result[key] ?? 0));
    const pair = (ours: string, theirs: string, digits: number): string =>
      `${of(ours).toFixed(digits)} / ${of(theirs).toFixed(digits)} = ${(of(ours) / of(theirs)).toFixed(2)}`;
    againstIpx.push({
      Format: format,
      ms: pair('own', 'ipx', 1),
      kB: pair('ownKb', 'ipxKb', 1),
      '3-norm': pair('ownNorm', 'ipxNorm', 3),
    });
    againstSharp.push({
      Format: format,
      'Stores in memory': pair('own', 'bare', 1),
      'Stores on loopback': pair('asset', 'bare', 1),
    });
  }
  printTable('A miss: fstop / ipx', againstIpx);
  printTable('A miss in ms: fstop / bare sharp with the same settings', againstSharp);
}
