import { FstopError } from '../../errors.ts';
import type { Registry } from '../../extension/registry.ts';
import type { Generator } from '../../job/job.ts';
import type { RenderLimits } from '../../render/task.ts';
import type { Opened } from '../decode/opened.ts';

export async function generate(generator: Generator, _limits: RenderLimits, _registry: Registry): Promise<Opened> {
  throw new FstopError('bad_job', `The ${generator.kind} generator cannot run.`);
}
