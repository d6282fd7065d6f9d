import { caseOf, FORMATS } from './cases.ts';
import type { Bench } from './contenders.ts';
import { printTable } from './figures.ts';
import { timeMisses } from './misses.ts';
import { type Compared, compare, printComparison } from './quality.ts';

/** Times and bytes are shares of ipx's. */
const TARGETS = {
  avif: { time: 1 / 7, bytes: 1 },
  webp: { time: 1, bytes: 0.8 },
  jpeg: { time: 1.15, bytes: 0.72 },
};
const WORST_SCORE = { draft: 62, final: 69 };

const atMost = (value: number, target: number): string =>
  `${value.toFixed(3)} (${value <= target ? '≤' : 'MISSES'} ${Number(target.toFixed(3))})`;
const atLeast = (value: number, target: number): string =>
  `${value.toFixed(1)} (${value >= target ? '≥' : 'MISSES'} ${target})`;

/** What fstop sets out to reach, at 800 px and default settings. */
export async function targets(bench: Bench): Promise<void> {
  const usual = caseOf(bench, 800);
  const rows = [];
  const results: Compared[] = [];
  for (const format of FORMATS) {
    const times = await timeMisses(usual, format);
    const result = await compare(usual, format);
    results.push(result);
    rows.push({
      Format: format,
      'A miss in ms': `${times.own.toFixed(0)} / ${times.ipx.toFixed(0)}`,
      "A miss's time": atMost(times.own / times.ipx, TARGETS[format].time),
      'Worst draft': atLeast(result.draft.worst, WORST_SCORE.draft),
      'Final bytes': atMost(result.final.bytes / result.ipx.bytes, TARGETS[format].bytes),
      'Worst final': atLeast(result.final.worst, WORST_SCORE.final),
    });
  }
  printTable('Targets: fstop / ipx', rows);
  printComparison(results);
}
