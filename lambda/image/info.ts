import { FstopError } from '../errors.ts';
import type { Rendered } from '../render/task.ts';
import type { Opened } from './decode/opened.ts';

export async function describe(source: Opened, _bytes: number): Promise<Rendered> {
  throw new FstopError('bad_job', `A ${source.format} source cannot be described.`);
}
