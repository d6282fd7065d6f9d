export interface Search {
  /** From 0 up, a setting passes. It rises with the setting, roughly in a line and not without dips. */
  marginAt(setting: number): Promise<number>;
  start: number;
  min: number;
  max: number;
  /** About how much the margin rises by a step of the setting. */
  slope: number;
  /** A pass by less than this is not worth another try. */
  closeEnough: number;
  /** After this many, the search ends with its lowest pass. With none yet, it goes on in growing steps. */
  tries: number;
}

interface Try {
  setting: number;
  margin: number;
}

/** Where the line through the last two tries crosses zero. Without a bracket, their slope may be noise. */
function estimate(last: Try, other: Try | undefined, slope: number): number {
  const measured = other ? (last.margin - other.margin) / (last.setting - other.setting) : slope;
  const isBracket = other && other.margin >= 0 !== last.margin >= 0;
  return last.setting - last.margin / (isBracket ? measured : Math.min(4 * slope, Math.max(slope / 4, measured)));
}

/** The lowest whole setting that passes, or one close to it, in few tries. Undefined if `max` fails too. */
export async function lowestPassing(search: Search): Promise<number | undefined> {
  const { marginAt, start, min, max, slope, closeEnough, tries } = search;
  let failed: Try | undefined;
  let passed: Try | undefined;
  let guess = start;
  for (let count = 1; ; count++) {
    const [lowest, highest] = [failed ? failed.setting + 1 : min, passed ? passed.setting - 1 : max];
    if (lowest > highest) return passed?.setting;
    const setting = Math.min(highest, Math.max(lowest, Math.round(guess)));
    const tried = { setting, margin: await marginAt(setting) };
    const other = tried.margin >= 0 ? (failed ?? passed) : (passed ?? failed);
    if (tried.margin >= 0) passed = tried;
    else failed = tried;
    if (passed && (passed.margin < closeEnough || count >= tries)) return passed.setting;
    // Aimed into the range that ends the search.
    guess = estimate(tried, other, slope) + closeEnough / slope / 2;
    if (!passed && count >= tries - 1) guess = Math.max(guess, setting + 4 ** (count - tries + 1));
  }
}
