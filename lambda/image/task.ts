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
