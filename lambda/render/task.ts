import type { Settings } from '../config/settings.ts';
import type { Job, Size } from '../job/job.ts';

export interface RenderLimits {
  /** Of the output. */
  maxSide: number;
  /** Over all frames, of the source and of every step's result. */
  maxPixels: number;
  /** Without it, video is refused. */
  ffmpegPath?: string;
}

/** A job with every byte that it needs. Plain data, so that it can go to another process. */
export interface Task {
  job: Job;
  /** Missing for a generated source. */
  input?: Uint8Array;
  /** By key. */
  watermarks: Map<string, Uint8Array>;
  limits: RenderLimits;
}

export interface Rendered extends Size {
  body: Uint8Array;
  format: string;
  contentType: string;
}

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
