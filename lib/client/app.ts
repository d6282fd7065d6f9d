import { FstopError } from '../../lambda/errors.ts';
import type { Json, Vocabulary } from '../../lambda/job/job.ts';
import { checkNames, wrongArgument } from './checks.ts';
import { type Format, Job, type JobContext, type UrlOptions } from './job.ts';
import { URL_OPTION_NAMES, withOptions } from './url-options.ts';
import { pathUrl } from './urls.ts';

export interface AppOptions<Added extends string = string> extends UrlOptions {
  /** One of the deployment's `signing_secret`s. It must never reach a browser. */
  secret?: string;
  /** The names that the deployment's extension registers, so that jobs may use them. */
  extension?: { [Kind in keyof Vocabulary]?: readonly Added[] };
}

interface TextOptions {
  fontSize?: number;
  fontFamily?: string;
  fontStyle?: 'normal' | 'italic' | 'oblique';
  fontWeight?: number | 'normal' | 'bold';
  color?: string;
  strokeColor?: string;
  backgroundColor?: string;
  /** Pixels, or CSS's shorthand such as `10 20`. */
  padding?: number | string;
  paddingTop?: number;
  paddingRight?: number;
  paddingBottom?: number;
  paddingLeft?: number;
  format?: Format;
}

/** Starts jobs for one deployment. */
export interface App<Added extends string = never, J = Job<Added>> {
  /** An original. */
  fetch(uid: string): J;
  /** An http(s) URL on a listed host, or `s3://bucket/key` in a listed bucket. */
  fetchUrl(url: string): J;
  generate(generator: 'text', text: string, options?: TextOptions): J;
  generate(generator: 'plain', width: number, height: number, options?: { color?: string; format?: Format }): J;
  generate(generator: 'plasma', width: number, height: number, options?: { format?: Format }): J;
  /** With an extension's generator, which gets the arguments. */
  generate(generator: Added, ...args: Json[]): J;
  /** The job that has these steps, as `job.toJSON()` gives them. */
  fromJSON(steps: Json[][]): J;
  /** The URL of any other route, such as `/upload/w_300/a.jpg`, signed if the app has a secret. */
  url(path: string, options?: PathOptions): string;
}

type PathOptions = Pick<UrlOptions, 'host' | 'disposition' | 'expires'> & { name?: string | null };

function vocabularyOf(extension: Partial<Vocabulary>): Vocabulary {
  checkNames('extension', extension, ['formats', 'processors', 'generators']);
  const namesOf = (kind: keyof Vocabulary): string[] => {
    const names = extension[kind] ?? [];
    if (Array.isArray(names) && names.every((name) => typeof name === 'string')) return [...names];
    throw wrongArgument(`extension.${kind}`, names, 'a list of names');
  };
  return { formats: namesOf('formats'), processors: namesOf('processors'), generators: namesOf('generators') };
}

/** An app whose jobs are made by `create`. */
export function appOf<Added extends string, J extends Job>(
  given: AppOptions,
  create: (steps: unknown, context: JobContext) => J,
): App<Added, J> {
  checkNames('The app', given, [...URL_OPTION_NAMES, 'secret', 'extension']);
  const { secret, extension = {}, ...urlOptions } = given;
  if (secret !== undefined && (typeof secret !== 'string' || !secret)) {
    throw new FstopError('bad_request', 'secret must be text, and not empty.');
  }
  const options = withOptions({}, urlOptions, !!secret);
  const fromJSON = (steps: unknown): J => create(steps, context);
  const context: JobContext = { options, secret, vocabulary: vocabularyOf(extension), create: fromJSON };
  return {
    fetch: (uid) => fromJSON([['f', uid]]),
    fetchUrl: (url) => fromJSON([['fu', url]]),
    generate: (...step: unknown[]) => fromJSON([['g', ...step]]),
    fromJSON,
    url(path, overrides = {}) {
      checkNames('app.url', overrides, ['host', 'disposition', 'name', 'expires']);
      return pathUrl(path, withOptions(options, overrides, !!secret), secret);
    },
  };
}

export function createApp<Added extends string = never>(options: AppOptions<Added> = {}): App<Added> {
  return appOf(options, (steps, context) => new Job<Added>(steps, context));
}
