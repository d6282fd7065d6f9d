// The search for the fewest bytes that reach a score.
import type { Output } from '../../job/job.ts';
import { fitsBudget, highestFitting } from './budget.ts';
import type { LossyFormat } from './dial.ts';
import { decoded, judgeOf } from './judge.ts';
import type { Picture } from './picture.ts';
import { lowestPassing } from './search.ts';

interface Scored {
  body: Uint8Array;
  score: number;
}

/** On this scale a score rises in a line with an encoder's setting. */
const linear = (score: number): number => -Math.log(100.5 - score);

/** The final, or undefined where it gains nothing on the draft. */
export async function refine(
  picture: Picture,
  output: Output,
  lossy: LossyFormat,
  draftBody: Uint8Array,
  qualityTarget: number,
): Promise<Uint8Array | undefined> {
  const judge = judgeOf(picture.frames[0]);
  const scored = async (body: Uint8Array): Promise<Scored> => ({ body, score: judge(await decoded(body)) });
  const draft = await scored(draftBody);
  const target = output.quality === undefined ? qualityTarget : draft.score;
  const dial = lossy.dial(picture, output, 'final');
  const made = new Map<number, Scored>();
  const setting =
    (await lowestPassing({
      async marginAt(at) {
        const result = await scored(await dial.encode(at));
        made.set(at, result);
        return linear(result.score) - linear(target);
      },
      ...{ start: dial.setting, min: 1, max: 99, slope: 0.02, closeEnough: 0.02, tries: 4 },
    })) ?? 99;
  let final = made.get(setting) as Scored;
  if (!fitsBudget(final.body, output)) final = await scored(await highestFitting({ ...dial, setting }, output));
  const isGain =
    draft.score < target ? final.score > draft.score : final.body.length < draftBody.length && final.score >= target;
  return isGain && fitsBudget(final.body, output) ? final.body : undefined;
}
