import type { Frame } from '../frame.ts';
import { around, distinct, type Face, isSame, scan } from './scan.ts';

/** How hard to look. This bounds the cost, whatever the picture holds. */
export interface Search {
  /** The lengths at which the picture is scanned, from short to long. Each finds faces down to 12 of its pixels. */
  lengths: number[];
  /** One more length, for a picture that proves to hold small faces. */
  crowdLength?: number;
  /** How many doubtful guesses get a second look. */
  secondLooks: number;
  /** Where missing a face is worse than inventing one: doubtful guesses count in a crowd, and past the last look. */
  keepsDoubtful?: boolean;
}

export const QUICK: Search = { lengths: [96, 192], secondLooks: 4 };
export const THOROUGH: Search = { lengths: [96, 192, 512], secondLooks: 30 };
export const EXHAUSTIVE: Search = { ...THOROUGH, crowdLength: 1024, secondLooks: 40 };

const SURE = 0.8;
const CONFIRMED = 0.55;
/** Below this many of a scan's pixels a face is a few dots, and many other things look like one. */
const SMALL = 24;
/** Among this many faces, a doubtful guess is most likely one more. */
const CROWD = 8;

/** Looks again at a guess, at a size that suits the network. */
async function confirmed(frame: Frame, guess: Face): Promise<Face | undefined> {
  const faces = await scan(frame, around(guess, 2.5), 96);
  return faces.find((face) => face.score >= CONFIRMED && isSame(face, guess) && face.side < 2 * guess.side);
}

export async function detectFaces(frame: Frame, search: Search): Promise<Face[]> {
  const { lengths, crowdLength, secondLooks, keepsDoubtful } = search;
  const { width, height } = frame;
  const longest = Math.max(width, height);
  const faces: Face[] = [];
  let looksLeft = secondLooks;

  /** Tells whether it found small faces. */
  async function scanAt(length: number): Promise<boolean> {
    let hasSmall = false;
    for (const guess of await scan(frame, { left: 0, top: 0, width, height }, length)) {
      if (faces.some((face) => isSame(face, guess))) continue;
      const isSmall = (guess.side * length) / longest < SMALL;
      const isSure = (guess.score >= SURE && !isSmall) || (keepsDoubtful && (faces.length >= CROWD || looksLeft <= 0));
      if (!isSure && looksLeft-- <= 0) continue;
      const face = isSure ? guess : await confirmed(frame, guess);
      if (face) faces.push(face);
      hasSmall ||= !!face && isSmall;
    }
    return hasSmall;
  }

  // Enlarging a picture more than twice shows nothing new.
  const isUseful = (length: number): boolean => length === lengths[0] || length <= 2 * longest;
  let isCrowd = false;
  for (const length of lengths.filter(isUseful)) isCrowd = await scanAt(length);
  if (isCrowd && crowdLength && isUseful(crowdLength)) await scanAt(crowdLength);
  return distinct(faces);
}

/** The faces at least half as wide as the widest, and the rest. Both from left to right. */
export function byProminence(faces: Face[]): [main: Face[], rest: Face[]] {
  const widest = Math.max(...faces.map(({ side }) => side));
  const fromLeft = faces.toSorted((a, b) => a.x - b.x);
  return [fromLeft.filter(({ side }) => side >= widest / 2), fromLeft.filter(({ side }) => side < widest / 2)];
}
