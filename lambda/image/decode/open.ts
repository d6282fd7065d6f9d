import { FstopError } from '../../errors.ts';
import type { Reading } from '../../job/job.ts';
import type { RenderLimits } from '../../render/task.ts';
import { decode } from './native.ts';
import type { Opened } from './opened.ts';

/** Knows a source by its bytes, never by its name. */
export async function open(bytes: Buffer, reading: Reading, limits: RenderLimits): Promise<Opened> {
  try {
    return await decode(bytes, reading, limits);
  } catch (cause) {
    if (cause instanceof FstopError) throw cause;
    throw new FstopError('unsupported_format', 'The source is not an image in a format that fstop reads.', { cause });
  }
}
