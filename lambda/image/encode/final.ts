// The search for the fewest bytes that are good enough.
import type { Output } from '../../job/job.ts';
import { isDrawing } from './content.ts';
import { type Dial, forScreen, type LossyFormat, type Made } from './dial.ts';
import { judgeFor } from './judge.ts';
import type { Picture } from './picture.ts';
import { lowestPassing, settingFor, settingsFrom, type Try } from './search.ts';

/** Above this, bytes double for little that can be seen, and a target that WebP cannot reach would cost the most. */
const MAX_SETTING = 95;
/** Where a draft's quality is kept, effort makes up for no more steps than these. Any more would fool the metric. */
const KEPT_RANGE = 10;
/** A slow encoder gets fewer, as drafts have shown it where to begin. */
const TRIES = { quick: 6, slow: 3 };
/** A slow machine ends its search early, with the best so far, well before a final is given up. */
const MAX_SEARCH_MS = 70_000;
/** A final that saves less is not worth a second download. */
const MIN_SAVING = 0.01;

export interface Draft extends Made {
  /** Of the stored one. */
  bytes: number;
}

interface Candidate {
  /** Missing for the draft. */
  body?: Uint8Array;
  bytes: number;
  /** From 0 up, it is good enough. */
  margin: number;
}

/** The smallest of those that are good enough, and else the best. */
function isBetter(one: Candidate, other: Candidate): boolean {
  return one.margin >= 0 && other.margin >= 0 ? one.bytes < other.bytes : one.margin > other.margin;
}

/** The final, or undefined where it gains nothing on the draft. */
export async function refine(
  picture: Picture,
  output: Output,
  lossy: LossyFormat,
  draft: Draft,
  qualityTarget: number,
): Promise<Uint8Array | undefined> {
  const { slope, leadOverDraft } = lossy;
  const { quality, dense, maxBytes = Infinity } = output;
  const deadline = performance.now() + MAX_SEARCH_MS;
  const judge = await judgeFor(qualityTarget, picture.frames[0], dense);
  const drafted = await judge(draft.body);
  // The metric was fitted to photographs, and passes text that looks smudged. So a drawing, too, never gets worse.
  const isKept = quality !== undefined || (drafted > 0 && isDrawing(picture));
  const bar = isKept ? drafted : 0;
  let best: Candidate = { bytes: draft.bytes * (1 - MIN_SAVING), margin: drafted - bar };

  const floor = isKept ? draft.setting - KEPT_RANGE : forScreen(lossy.floor, output, lossy);
  // A draft that a budget pushed lower takes the floor along.
  const settings = settingsFrom(Math.max(1, Math.min(floor, draft.setting)), MAX_SETTING).filter(
    (setting) => !lossy.repeats?.includes(setting),
  );

  function search(dial: Dial, start: number, tries: number, keep?: (made: Candidate) => void): Promise<Try> {
    async function marginAt(setting: number): Promise<number> {
      const body = await dial.encode(setting);
      const margin = (await judge(body)) - bar;
      if (body.length <= maxBytes) keep?.({ body, bytes: body.length, margin });
      // Past the budget there is no use in going higher, either.
      return Math.max(margin, Math.log(body.length / maxBytes));
    }
    return lowestPassing({
      marginAt,
      settings,
      start,
      slope,
      tries,
      deadline,
      closeEnough: output.maxBytes ? 0 : slope,
    });
  }

  let start = settingFor(slope / 2, slope, { setting: draft.setting, margin: best.margin });
  if (leadOverDraft !== undefined) {
    if (!isKept)
      start = settingFor(slope / 2, slope, await search(lossy.dial(picture, output, 'draft'), start, TRIES.slow));
    start -= leadOverDraft;
  }
  await search(lossy.dial(picture, output, 'final'), start, leadOverDraft ? TRIES.slow : TRIES.quick, (made) => {
    if (isBetter(made, best)) best = made;
  });
  return best.body;
}
