import { FstopError } from '../errors.ts';
import type { Registry } from '../extension/registry.ts';
import { open } from './decode/open.ts';
import type { Opened } from './decode/opened.ts';
import { decodeView, uprightSize } from './decode/pixels.ts';
import { keepsAnimation } from './encode/choose.ts';
import { encode } from './encode/encode.ts';
import { foldSteps } from './first-pass.ts';
import { eachFrame, type Frames, isOpaque } from './frame.ts';
import { checkArea, checkOutput, plan } from './plan.ts';
import { runSteps } from './steps/run.ts';
import type { Rendered, Task } from './task.ts';

async function openSource({ job, input = new Uint8Array(), limits }: Task, registry: Registry): Promise<Opened> {
  if (job.source.type !== 'generated') {
    return open(Buffer.from(input.buffer, input.byteOffset, input.byteLength), job.reading ?? {}, limits);
  }
  return (await import('./generate/generate.ts')).generate(job.source.generator, limits, registry);
}

function framesToRead({ job: { reading, output } }: Task, source: Opened): number | 'all' {
  const frame = source.frames > 1 ? reading?.frame : 0;
  if (frame === undefined) return keepsAnimation(output, source) ? 'all' : 0;
  if (frame < source.frames) return frame;
  throw new FstopError('bad_option', `There is no frame ${frame}: the source's are 0 to ${source.frames - 1}.`);
}

async function transform(task: Task, source: Opened, registry: Registry): Promise<Frames> {
  const { job, limits, watermarks } = task;
  const steps = plan(job.steps, uprightSize(source), limits);
  const { view, rest } = foldSteps(steps, source, limits.maxPixels);
  const which = framesToRead(task, source);
  const count = which === 'all' ? source.frames : 1;
  checkArea(view.kept, count, limits);

  const decoded = await decodeView(source, which, view);
  const frames = await runSteps(decoded, rest, { limits, watermarks, registry });
  checkOutput(frames[0], limits);
  return frames[0].channels === 4 && frames.every(isOpaque)
    ? eachFrame(frames, (image) => image.removeAlpha())
    : frames;
}

/** The one pipeline: decode once, run the steps, encode once. */
export async function render(task: Task, registry: Registry): Promise<Rendered> {
  const source = await openSource(task, registry);
  const { output } = task.job;
  if (output.format === 'info') return (await import('./info.ts')).describe(source, task.input?.length ?? 0);
  return encode({ frames: await transform(task, source, registry), source }, task, registry);
}
