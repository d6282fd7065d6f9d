import sharp from 'sharp';

/** For a process that does nothing but fstop's transformations. */
export function tuneSharp(threads: number): void {
  sharp.concurrency(threads);
  // No operation comes twice, so libvips's cache would only hold memory.
  sharp.cache(false);
}
