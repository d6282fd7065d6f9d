// Jobs are hashed into variant keys: renaming a field here orphans every stored variant.

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** `#rrggbbaa`, in lower case. */
export type Colour = string;

export const GRAVITIES = ['nw', 'n', 'ne', 'w', 'c', 'e', 'sw', 's', 'se'] as const;
export type Gravity = (typeof GRAVITIES)[number];

export type Kernel = 'nearest' | 'linear' | 'cubic' | 'mitchell' | 'lanczos2' | 'lanczos3';

export interface Size {
  width: number;
  height: number;
}

export interface Rect extends Size {
  left: number;
  top: number;
}

export interface TextGenerator {
  kind: 'text';
  text: string;
  size: number;
  family?: string;
  style: 'normal' | 'italic' | 'oblique';
  weight: number;
  colour: Colour;
  stroke?: Colour;
  background: Colour;
  padding: { top: number; right: number; bottom: number; left: number };
}

export type Generator =
  | TextGenerator
  | ({ kind: 'plain'; colour: Colour } & Size)
  | ({ kind: 'plasma' } & Size)
  | { kind: 'custom'; name: string; args: Json[] };

export type Source =
  | { type: 'original'; key: string }
  | { type: 's3'; bucket: string; key: string }
  | { type: 'url'; url: string }
  | { type: 'posted'; digest: string }
  | { type: 'generated'; generator: Generator };

export interface ResizeStep {
  op: 'resize';
  width?: number;
  height?: number;
  /** Inside the box, around it, or stretched to it. */
  fit: 'inside' | 'outside' | 'fill';
  only?: 'shrink' | 'enlarge';
  kernel?: Kernel;
}

/** Cuts without scaling, clipped to the picture. A missing side is the picture's own. */
export interface CropStep {
  op: 'crop';
  width?: number;
  height?: number;
  gravity: Gravity;
  /** Offsets inwards from the gravity's edges. */
  x?: number;
  y?: number;
  /** Fractions of the picture to centre on, in place of the gravity. */
  focus?: { x: number; y: number };
}

export type Step =
  | ResizeStep
  | CropStep
  | { op: 'scale'; xPercent: number; yPercent: number }
  | { op: 'area'; pixels: number }
  /** Clockwise, above 0 and below 360. */
  | { op: 'rotate'; degrees: number; background?: Colour }
  | { op: 'flip' }
  | { op: 'flop' }
  | { op: 'greyscale' }
  | { op: 'monochrome' }
  | { op: 'flatten'; background: Colour }
  | { op: 'sharpen'; sigma: number; gain: number; threshold: number }
  | { op: 'blur'; sigma: number }
  | { op: 'text'; text: string; size: number; colour: Colour; background?: Colour; gravity: Gravity }
  /** Without a size, the largest square. */
  | { op: 'smartCrop'; width?: number; height?: number }
  | { op: 'faceBlur' }
  | { op: 'faceCrop'; index: number }
  | ({ op: 'pad'; gravity: Gravity; background?: Colour } & Size)
  /** `scale` is the mark's width as a fraction of the picture's; without it the mark keeps its size where it fits. */
  | { op: 'watermark'; key: string; gravity: Gravity; opacity: number; scale?: number; margin: number }
  | { op: 'custom'; name: string; args: Json[] };

export const IMAGE_FORMATS = ['jpeg', 'png', 'gif', 'webp', 'avif', 'jxl'] as const;
export type ImageFormat = (typeof IMAGE_FORMATS)[number];

/** The formats that a viewer has to ask for, in order of preference. */
export const NEGOTIATED_FORMATS = ['avif', 'jxl', 'webp'] as const;
export type NegotiatedFormat = (typeof NEGOTIATED_FORMATS)[number];

/** Encoder settings. Each is present only where it differs from the default. */
export interface Tuning {
  jpeg?: { baseline?: true; subsampling?: '4:4:4' | '4:2:0' };
  webp?: { lossless?: true; effort?: number };
  jxl?: { effort?: number; decodingSpeed?: number };
}

export interface Output {
  /** An `ImageFormat`, an extension's format, `auto`, `input`, or `info` for the JSON description. */
  format: string;
  /** For `auto`: what the viewer takes and the settings allow. */
  accepts?: NegotiatedFormat[];
  /** On JPEG's scale, whatever the format. */
  quality?: number;
  tuning?: Tuning;
  keepMetadata?: true;
  /** For a screen of two or more pixels to the CSS pixel, which hides errors. Never beside `quality`. */
  dense?: true;
  /** The file is never larger. */
  maxBytes?: number;
  /** An SVG source stays one. Set only where the job does nothing but resize. */
  keepSvg?: true;
  /** For an extension's encoder. */
  args?: Json[];
}

/** Which picture to take from a source that holds several, or none of a fixed size. */
export interface Reading {
  /** Makes a still of this frame, counted from 0. */
  frame?: number;
  /** Of a PDF, counted from 1. */
  page?: number;
  /** Dots per inch for PDF and SVG; 72 when missing. */
  density?: number;
  /** Into a video; 1 when missing. */
  seconds?: number;
}

export interface Job {
  source: Source;
  reading?: Reading;
  steps: Step[];
  output: Output;
  version?: string;
}

/** What an extension adds to the closed lists of formats, processors and generators. */
export interface Vocabulary {
  formats: readonly string[];
  processors: readonly string[];
  generators: readonly string[];
}

export const NO_VOCABULARY: Vocabulary = { formats: [], processors: [], generators: [] };

export function isImageFormat(format: string): format is ImageFormat {
  return (IMAGE_FORMATS as readonly string[]).includes(format);
}
