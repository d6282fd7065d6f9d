import sharp, { type Sharp } from 'sharp';
import { startAws } from '../test/support/asset.ts';
import { DRAFT, renderIn } from '../test/support/stages.ts';
import { FORMATS, type Format, optionsFor } from './cases.ts';
import { asAsset, type Bench, inMemory, limitOf, missOf } from './contenders.ts';
import { interleaved, mean, pair, printTable, timed } from './figures.ts';

const SIDE = 800;

/** fstop chooses its encoder's settings by the picture, so they are overheard. */
async function settingsFor(photo: Buffer, format: Format): Promise<object> {
  const original = sharp.prototype[format];
  let heard = {};
  sharp.prototype[format] = function (this: Sharp, settings: object): Sharp {
    heard = settings;
    return original.call(this, settings);
  };
  await renderIn(DRAFT, optionsFor(SIDE, format), photo);
  sharp.prototype[format] = original;
  return heard;
}

/** What the handler, the worker and the stores add to a miss. */
export async function overhead({ folder, photos, rounds }: Bench): Promise<void> {
  const own = inMemory(folder, limitOf(1e9));
  const asset = await asAsset(await startAws(photos), limitOf(1e9));
  const rows = [];
  for (const format of FORMATS) {
    const results: Record<'own' | 'asset' | 'bare', number>[] = [];
    for (const [name, photo] of Object.entries(photos)) {
      const settings = await settingsFor(photo, format);
      const fitted = (): Sharp =>
        sharp(photo, { autoOrient: true }).resize(SIDE, SIDE, { fit: 'inside', withoutEnlargement: true });
      const times = await interleaved(rounds, {
        own: async () => (await own(missOf(optionsFor(SIDE, format), name))).ms,
        asset: async () => (await asset.ask(missOf(optionsFor(SIDE, format), name))).ms,
        bare: async () => (await timed(() => fitted()[format](settings).toBuffer())).ms,
      });
      results.push(times);
    }
    const of = (key: 'own' | 'asset' | 'bare'): number => mean(results.map((times) => times[key]));
    rows.push({
      Format: format,
      'Stores in memory': pair(of('own'), of('bare')),
      'Stores on loopback': pair(of('asset'), of('bare')),
    });
  }
  printTable('A miss in ms: fstop / bare sharp with the same settings', rows);
}
