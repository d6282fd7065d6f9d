import type { Rect } from '../../../job/job.ts';
import { cut, partOf, withChannels, wordsOf } from '../../canvas.ts';
import type { Frame } from '../../frame.ts';

/** Always a copy. */
export function cutWithAlpha(frame: Frame, area: Rect): Frame {
  return frame.channels === 4 ? cut(frame, area) : withChannels(partOf(frame, area), 4);
}

/** Shorter runs of unchanged pixels compress worse as holes than as they are. */
const MIN_RUN = 8;

/** Makes transparent what is on show already, and gives the share of such pixels. Both frames have alpha. */
export function punchHoles(part: Frame, shown: Frame): number {
  const [fresh, old] = [wordsOf(part), wordsOf(shown)];
  let holes = 0;
  for (let start = 0, at = 0; at <= fresh.length; at++) {
    if (at < fresh.length && fresh[at] === old[at]) continue;
    if (at - start >= MIN_RUN) {
      fresh.fill(0, start, at);
      holes += at - start;
    }
    start = at + 1;
  }
  return holes / fresh.length;
}

/** Whether laying `part` over what is shown, with holes where they agree, would give `part`. */
export function covers(part: Frame, shown: Frame): boolean {
  const [fresh, old] = [wordsOf(part), wordsOf(shown)];
  for (let at = 0; at < fresh.length; at++) {
    if ((fresh[at] as number) >>> 24 !== 255 && (old[at] as number) >>> 24 !== 0) return false;
  }
  return true;
}
