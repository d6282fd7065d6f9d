import type { Sharp } from 'sharp';
import type { Rect, Size } from '../../job/job.ts';
import { eachFrame, type Frame, type Frames, framesOf } from '../frame.ts';
import { exifOrientation, orientationSteps, orientedSize } from '../orientation.ts';
import { applyView, type View } from '../view.ts';
import { damaged, type Opened } from './opened.ts';

/** The view's kept part, within the whole source at the view's scale. */
function placeOf({ region, scaled, kept }: View, source: Size): [Size, Rect] {
  const [across, down] = [scaled.width / region.width, scaled.height / region.height];
  const size = { width: Math.round(source.width * across), height: Math.round(source.height * down) };
  const left = Math.min(Math.round(region.left * across) + kept.left, size.width - kept.width);
  const top = Math.min(Math.round(region.top * down) + kept.top, size.height - kept.height);
  return [size, { ...kept, left, top }];
}

/** Decodes one frame or all, as stored, through a view. Whatever goes wrong here is the file's fault. */
export async function decodeView(source: Opened, which: number | 'all', view: View): Promise<Frames> {
  try {
    if (source.draw) return await framesOf(await source.draw(...placeOf(view, source)));
    const run = (image: Sharp): Promise<Frames> =>
      framesOf(applyView(image, view, source), which === 'all' ? source.frames : 1);
    return await (source.decode?.(run) ?? run(source.read(which)));
  } catch (cause) {
    throw damaged(source.format, cause);
  }
}

export function uprightSize(source: Opened): Size {
  return orientedSize(source, exifOrientation(source.orientation));
}

/** One frame or all as they are seen, stretched to this size. */
export async function uprightFrames(
  source: Opened,
  which: number | 'all',
  size = uprightSize(source),
): Promise<Frames> {
  const orientation = exifOrientation(source.orientation);
  const scaled = orientedSize(size, orientation);
  const region = { left: 0, top: 0, width: source.width, height: source.height };
  let frames = await decodeView(source, which, { region, scaled, kept: { left: 0, top: 0, ...scaled } });
  for (const step of orientationSteps(orientation)) {
    frames = await eachFrame(frames, (image) =>
      step.op === 'rotate' ? image.rotate(step.degrees) : image.flip(step.op === 'flip').flop(step.op === 'flop'),
    );
  }
  return frames;
}

export async function decodeUpright(source: Opened, size?: Size): Promise<Frame> {
  return (await uprightFrames(source, 0, size))[0];
}
