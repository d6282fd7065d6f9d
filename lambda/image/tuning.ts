import sharp from 'sharp';
import { useBundledFonts } from './text/fonts.ts';

/** For a process that does nothing but fstop's transformations. */
export function tuneSharp(threads: number): void {
  sharp.concurrency(threads);
  // No operation comes twice, so libvips's cache would only hold memory.
  sharp.cache(false);
  try {
    // For the text in SVG sources, and for an extension's.
    useBundledFonts();
  } catch {
    // With no writable temporary folder only text need fail, and it will say why.
  }
}
