import { startAws } from '../test/support/asset.ts';
import { asAsset, type Bench, inMemory, limitOf } from './contenders.ts';
import { interleaved, printTable } from './figures.ts';

const ROUNDS = 2000;

/** What costs nothing: a stored variant, and a client that is known to be past its limit. */
export async function hits({ folder, photos }: Bench): Promise<void> {
  const name = encodeURIComponent(Object.keys(photos)[0] ?? '');
  const [stored, refused] = [`/upload/w_800,o_webp/${name}`, `/upload/w_801/${name}`];
  const own = inMemory(folder, limitOf(1));
  const { ask: asset } = await asAsset(await startAws(photos), limitOf(1));
  // After its first hits, which are counted towards a final, a draft is served as a final is.
  for (let count = 0; count < 3; count++) await Promise.all([own(stored), asset(stored)]);

  const rows = [];
  for (const [Request, url, status] of [
    ['Hit', stored, 200],
    ['429', refused, 429],
  ] as const) {
    const times = await interleaved(ROUNDS, {
      'Stores in memory': async () => (await own(url, status)).ms,
      'Stores on loopback': async () => (await asset(url, status)).ms,
    });
    rows.push({ Request, ...times });
  }
  printTable('Milliseconds in the handler', rows);
}
