import { type Ask, type Bench, inMemory, limitOf, missOf } from './contenders.ts';
import { interleaved, printTable } from './figures.ts';

/** What a second vCPU, which doubles Lambda's price, would buy. */
export async function threads({ folder, photos, rounds }: Bench): Promise<void> {
  const [one, two] = [inMemory(folder, limitOf(1e9), 1), inMemory(folder, limitOf(1e9), 2)];
  const names = Object.keys(photos).slice(0, 4);
  const rows = [];
  for (const Format of ['avif', 'webp', 'jpeg']) {
    const meanOf = (ask: Ask) => async (): Promise<number> => {
      let sum = 0;
      for (const name of names) sum += (await ask(missOf(`w_800,h_800,o_${Format}`, name))).ms;
      return sum / names.length;
    };
    rows.push({ Format, ...(await interleaved(rounds, { '1 thread': meanOf(one), '2 threads': meanOf(two) })) });
  }
  printTable("A miss in ms, by sharp's threads", rows);
}
