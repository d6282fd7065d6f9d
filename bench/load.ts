import { dynamoCounters } from '../lambda/limits/dynamo-counters.ts';
import { s3Variants } from '../lambda/variants/s3-variants.ts';
import { assetFolder, startAws, startFunction } from '../test/support/asset.ts';
import { seededRandom } from '../test/support/pictures.ts';
import { type Bench, limitOf, megabytesOf, missOf } from './contenders.ts';
import { mean, printTable } from './figures.ts';

const [REQUESTS, CLIENTS, CONTAINERS, LIMIT] = [10_000, 50, 4, 60];
/** V8 enlarges its young generation in steps, up to a bound. That would hide a leak, so half the handlers are kept from it. */
const SMALL_HEAP = { NODE_OPTIONS: '--max-semi-space-size=2' };
/** Of those containers' resident memory, from the second fifth of the run to the last. */
const MAX_GROWTH = 1.1;

const MAX_SPEND_ERROR = 0.2;

/** Dollars by the arithmetic in docs/cost.md, from the log's lines and the bucket's bytes, with none of fstop's own sums. */
function costInLogs(lines: { status: number; totalMs: number; counterWrites: number }[], storedBytes: number): number {
  const each = lines.map(({ status, totalMs, counterWrites }) => {
    const s3 = status === 200 ? 4 * 0.4 + 5 : 2 * 0.4;
    return (1.2 + 0.2 + s3 + counterWrites * 0.625 + 0.63 + (totalMs / 1000) * 23.03) / 1e6;
  });
  return each.reduce((a, b) => a + b, 0) + (storedBytes / 2 ** 30) * 0.023 * (365 / 30);
}

/** Hits, misses, refusals and mistakes from many clients, through several containers on one table. */
export async function load({ photos }: Bench): Promise<void> {
  const [aws, folder] = [await startAws(photos), assetFolder(limitOf(LIMIT))];
  const containers = await Promise.all(
    Array.from({ length: CONTAINERS }, (_, at) => startFunction(aws, {}, { folder, env: at % 2 ? SMALL_HEAP : {} })),
  );
  const random = seededRandom();
  const pick = <T>(list: T[]): T => list[Math.floor(random() * list.length)] as T;
  const names = Object.keys(photos);
  const stored = names.slice(0, LIMIT).map((name) => missOf('w_400,o_webp', name));
  for (const url of stored) await pick(containers).get(url, { ip: '192.0.2.1' });

  const miss = (): string => missOf(`w_200,o_${pick(['jpg', 'webp', 'png'])}`, pick(names));
  const hit = (): string => pick(stored);
  const mistakes = [(): string => missOf('w_wide', 'a.jpg'), (): string => missOf('w_1', 'missing.jpg')];
  const kinds = [...Array(8).fill(miss), ...Array(10).fill(hit), ...mistakes];
  const statuses: Record<string, number> = {};
  const admitted = new Map<string, number>();
  const memory: number[][] = [];
  let sent = 0;

  async function keepBusy({ get }: (typeof containers)[number]): Promise<void> {
    while (sent < REQUESTS) {
      const turn = sent++;
      if (turn % 50 === 0) memory.push(containers.map(({ pid }) => megabytesOf(pid, 'VmRSS').reduce((a, b) => a + b)));
      // A client's requests come in bursts, as a page's images do, and so meet at its item.
      const ip = `198.51.100.${Math.floor(turn / 10) % CLIENTS}`;
      const { status, headers } = await get(pick(kinds)(), { ip });
      statuses[status] = (statuses[status] ?? 0) + 1;
      if (headers['x-fstop-cache'] === 'miss' || status === 404) admitted.set(ip, (admitted.get(ip) ?? 0) + 1);
    }
  }
  const start = performance.now();
  await Promise.all(containers.map(keepBusy));

  function fifthsOf(parity: number): number[] {
    const series = memory.map((sample) => mean(sample.filter((_, at) => at % 2 === parity)));
    const length = series.length / 5;
    return [0, 1, 2, 3, 4].map((at) => Math.round(mean(series.slice(at * length, (at + 1) * length))));
  }
  const [usual, small] = [fifthsOf(0), fifthsOf(1)];
  const [table, results] = [dynamoCounters(aws.dynamo.table, aws.dynamo.config), s3Variants(aws.s3.client, 'results')];
  let [charged, storedBytes] = [0, 0];
  for (const ip of ['192.0.2.1', ...admitted.keys()]) {
    for (const [name, count] of Object.entries(await table.read(`test#${ip}`)))
      if (name.startsWith('s')) charged += count / 1e9;
  }
  for (const key of await results.list('v1/')) storedBytes += (await results.head(key))?.bytes ?? 0;
  const logged = costInLogs(
    containers.flatMap(({ records }) => records().filter(({ outcome }) => outcome === 'miss')),
    storedBytes,
  );
  const exact = [...admitted.values()].filter((count) => count === LIMIT).length;
  printTable(`${REQUESTS} requests from ${CLIENTS} clients through ${CONTAINERS} containers`, [
    {
      Seconds: (performance.now() - start) / 1000,
      Statuses: Object.entries(statuses)
        .map(([status, count]) => `${status}: ${count}`)
        .join(', '),
      [`Clients admitted exactly ${LIMIT} times`]: exact,
      'Cents charged': 100 * charged,
      'Cents by the logs': 100 * logged,
      'MB a container, by fifth of the run': usual.join(', '),
      'With a small heap': small.join(', '),
    },
  ]);
  if (Object.keys(statuses).some((status) => Number(status) >= 500)) throw new Error('Some replies were 5xx.');
  if (exact !== CLIENTS) throw new Error('Some clients were not admitted exactly their limit.');
  if (Math.abs(charged / logged - 1) > MAX_SPEND_ERROR) throw new Error('The sum charged is too far from the logs.');
  if ((small[4] ?? 0) > MAX_GROWTH * (small[1] ?? 0)) throw new Error('Memory kept growing.');
}
