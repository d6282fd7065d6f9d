// A source that is drawn has a size in name only. These settle the size at which it is worked on.
import type { Size, Step } from '../job/job.ts';
import { sizeAfter } from '../job/sizes.ts';
import { traitsOf } from '../job/steps.ts';
import { areaOf } from './canvas.ts';
import type { Opened } from './decode/opened.ts';
import { uprightSize } from './decode/pixels.ts';
import { foldSteps } from './first-pass.ts';
import { exifOrientation, orientedSize } from './orientation.ts';
import { stretchTo } from './plan.ts';
import type { RenderLimits } from './task.ts';
import type { Pass } from './view.ts';

/** Enough for a step that must see the whole drawing before it is scaled. */
const WORKING_PIXELS = 36e6;

/** What is left after a cut should still fill the box. */
const ROOM_FOR_CUTS = 4;

/** It does the same to a picture at any scale. */
function isScaleFree(step: Step): boolean {
  if (step.op === 'crop') return [step.width, step.height, step.x, step.y].every((length = 0) => Math.abs(length) < 1);
  return (
    ['trim', 'rotate', 'flip', 'flop', 'faceBlur', 'faceCrop'].includes(step.op) || traitsOf(step).isPerPixel === true
  );
}

/** A drawing that states no size takes the one that the job asks for. */
export function sizedForJob(source: Opened, steps: Step[]): Opened {
  const at = steps.findIndex((step) => !isScaleFree(step));
  const step = steps[at];
  if (!source.sizedFor || !step || (step.op !== 'resize' && step.op !== 'smartCrop')) return source;
  const before = steps.slice(0, at);
  const room = before.some((each) => traitsOf(each).cuts || traitsOf(each).dependsOnPixels) ? ROOM_FOR_CUTS : 1;
  // Below 1, a side is a share of the picture's.
  const [width, height] = [step.width, step.height].map((side = 0) => (side >= 1 ? side * room : undefined));
  const turns = before.filter((each) => each.op === 'rotate' && each.degrees % 180 === 90);
  return source.sizedFor(turns.length % 2 ? { width: height, height: width } : { width, height });
}

/** Where a step comes before the scaling, a source that cannot be drawn at its own size is drawn smaller for it. */
export function passOver(source: Opened, steps: Step[], { maxPixels }: RenderLimits): Pass {
  const pass = foldSteps(steps, source, maxPixels);
  const at = steps.findIndex((step) => !isScaleFree(step));
  const scaling = steps[at];
  if (!source.draw || scaling?.op !== 'resize' || !pass.rest.includes(scaling)) return pass;

  const size = uprightSize(source);
  const smaller = source.largest
    ? orientedSize(source.largest, exifOrientation(source.orientation))
    : sizeAfter(size, { op: 'area', pixels: Math.min(WORKING_PIXELS, maxPixels) });
  const scaledFrom = (start: Size): Size => steps.slice(0, at + 1).reduce(sizeAfter, start);
  const serves = areaOf(smaller) < areaOf(size) && Math.abs(scaledFrom(smaller).width - scaledFrom(size).width) <= 1;
  return serves ? foldSteps([stretchTo(smaller), ...steps], source, maxPixels) : pass;
}
