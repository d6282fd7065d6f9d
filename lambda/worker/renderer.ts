import type { Settings } from '../config/settings.ts';
import type { Rendered, RenderLimits, Task } from '../image/task.ts';

export interface Renderer {
  /** Gets ready for a task that is on its way. */
  prepare(): void;
  render(task: Task, timeoutMs: number): Promise<Rendered>;
  close(): void;
}

export function renderLimits(settings: Settings): RenderLimits {
  return {
    maxSide: settings.max_output_side,
    maxPixels: Math.round(settings.max_source_megapixels * 1e6),
    ffmpegPath: settings.ffmpeg_path,
  };
}
