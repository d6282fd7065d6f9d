import type sharp from 'sharp';
import type { Sharp } from 'sharp';
import type { Json } from '../job/job.ts';

type Awaitable<T> = T | Promise<T>;

export interface ExtensionContext {
  /** What followed the name in the job's step. It comes from a URL, so check it. */
  args: Json[];
  /** fstop's own sharp. */
  sharp: typeof sharp;
}

export interface PictureContext extends ExtensionContext {
  width: number;
  height: number;
}

/** Gives undefined to decline, which passes the job to the encoder registered before it. */
export type Encoder = (
  image: Sharp,
  context: PictureContext & { format: string; quality?: number },
) => Awaitable<{ body: Uint8Array; contentType: string } | undefined>;

/** Called for each frame. */
export type Processor = (image: Sharp, context: PictureContext) => Awaitable<Sharp>;

/** Gives a picture, or a file in any format that fstop reads. */
export type Generator = (context: ExtensionContext) => Awaitable<Sharp | Uint8Array>;

/** `{ size: string; uid: string }` for `/thumbs/:size/*uid`. */
type Params<Pattern extends string> = Pattern extends `${infer Head}/${infer Rest}`
  ? Params<Head> & Params<Rest>
  : Pattern extends `${':' | '*'}${infer Name}`
    ? Record<Name, string>
    : unknown;

/** Gives a job from `fstop/client`, or undefined to pass the URL to the next route. */
export type Endpoint<Given = Record<string, string>> = (
  params: Given,
) => Awaitable<Json[][] | { toJSON(): Json[][] } | undefined>;

export interface ExtensionApi {
  encoder(formats: string | string[], encode: Encoder): void;
  processor(name: string, process: Processor): void;
  generator(name: string, generate: Generator): void;
  /** Where signing is on, a route needs a signature unless `signed` is false. */
  route<Pattern extends string>(
    pattern: Pattern,
    endpoint: Endpoint<Params<Pattern>>,
    options?: { signed?: boolean },
  ): void;
  /** An error to throw for a wrong argument: the viewer gets a 400 with this message. Any other error is a 500. */
  badRequest(message: string): Error;
}

/** The default export of an extension's module. */
export type Extension = (fstop: ExtensionApi) => Awaitable<void>;
