// The server's own parsers, so that what it would refuse throws at the call.
// They are half of the client's weight and decide nothing in a URL, so scripts/pack-client.ts
// replaces this file in the build for production browsers.
import { stepsToJob } from '../../lambda/dialects/dragonfly/to-job.ts';
import { OPTION_NAMES, OPTIONS, type OptionTexts } from '../../lambda/dialects/flyimg/options.ts';
import { readOptions } from '../../lambda/dialects/flyimg/parse.ts';
import { optionsToJob } from '../../lambda/dialects/flyimg/to-job.ts';
import type { Source, Vocabulary } from '../../lambda/job/job.ts';

/** Each option's key in a URL, by its long name, in the order in which they are written. */
export const OPTION_KEYS: Record<string, string> = Object.fromEntries(
  OPTION_NAMES.map((name) => [name, OPTIONS[name].key]),
);

export function checkSteps(steps: unknown, vocabulary: Vocabulary): void {
  stepsToJob(steps, vocabulary);
}

export function checkOptions(texts: OptionTexts, source: Source, vocabulary: Vocabulary): void {
  optionsToJob(readOptions(texts), source, vocabulary);
}
