import { type Case, FORMATS, type Format, optionsFor, otherCases } from './cases.ts';
import { type Bench, byIpx, inMemory, limitOf, missOf } from './contenders.ts';
import { interleaved, mean, pair, printTable, timed } from './figures.ts';

/** A contender that takes longer is timed once: so long a time is steady. */
const LONG_MS = 2000;

/** In milliseconds, at default settings and on one thread. */
export async function timeMisses(
  { folder, photos, rounds, side }: Case,
  format: Format,
): Promise<{ own: number; ipx: number }> {
  const [own, ipx] = [inMemory(folder, limitOf(1e9)), byIpx(folder)];
  const results = [];
  for (const name of Object.keys(photos)) {
    const ours = async (): Promise<number> => (await own(missOf(optionsFor(side, format), name))).ms;
    const theirs = async (): Promise<number> => (await timed(() => ipx(name, side, format))).ms;
    await ours();
    const first = await theirs();
    results.push(await interleaved(rounds, { own: ours, ipx: first > LONG_MS ? async () => first : theirs }));
  }
  return { own: mean(results.map((times) => times.own)), ipx: mean(results.map((times) => times.ipx)) };
}

export async function misses(bench: Bench): Promise<void> {
  const rows = [];
  for (const each of await otherCases(bench)) {
    const row: Record<string, string> = { Size: each.Size };
    for (const format of FORMATS) {
      const { own, ipx } = await timeMisses(each, format);
      row[format] = pair(own, ipx, 0);
    }
    rows.push(row);
  }
  printTable('A miss in ms at other sizes: fstop / ipx', rows);
}
