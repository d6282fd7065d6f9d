import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { messageOf } from '../../lambda/errors.ts';
import { type Configuration, checkSettings } from './check.ts';
import { SettingsError } from './problems.ts';

export const DEFAULT_SETTINGS_FILE = 'fstop.yml';

function failure(file: string, line: number | undefined, message: string): SettingsError {
  return new SettingsError([{ path: [], message: `${file}${line ? `:${line}` : ''}: ${message}` }]);
}

function decode(bytes: Buffer, file: string): string {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  const text = new TextDecoder(isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8')
    .decode(bytes)
    .replace(/\r\n?/g, '\n');
  const garbled = text.split('\n').findIndex((line) => /^[^#]*[\0\uFFFD]/.test(line));
  if (garbled >= 0) throw failure(file, garbled + 1, 'This line is not UTF-8 or UTF-16 text. Save the file as UTF-8.');
  // Text copied from a web page has these, and YAML would take them for letters.
  const unbreakable = text.split('\n').findIndex((line) => /^[ -]*([\w-]+: *)?\u00a0/.test(line));
  if (unbreakable >= 0) throw failure(file, unbreakable + 1, 'This line has a no-break space. Type an ordinary one.');
  return text;
}

/** Where the deepest part of the path that the file holds begins. */
function offsetOf(document: Document, path: PropertyKey[]): number | undefined {
  if (!path.length) return undefined;
  const parent = document.getIn(path.slice(0, -1), true);
  const named = isMap(parent) && parent.items.find(({ key }) => isScalar(key) && String(key.value) === path.at(-1));
  const node = named ? named.key : document.getIn(path, true);
  return isNode(node) ? node.range?.[0] : offsetOf(document, path.slice(0, -1));
}

/** YAML would read the blur `0x6` as 6, and drop the zeros of `001122` and `1.10`. Every number may be given as text. */
function keepSpellings(document: Document): void {
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === 'number' && /^0[\dxo]|^\d+\.\d*0$/.test(node.source ?? '')) node.value = node.source;
    },
  });
}

/** The first value that YAML takes for something else without quotes: `*.example.com` for an alias, `#fff` for a comment. */
function unquotedValue(document: Document): { text: string; offset?: number } | undefined {
  let found: ReturnType<typeof unquotedValue>;
  visit(document, {
    Alias(_, node) {
      if (node.source.startsWith('.')) found ??= { text: `*${node.source}`, offset: node.range?.[0] };
    },
    Scalar(_, { source, comment, range }) {
      const isColour = source === '' && /^([\da-f]{3}){1,2}$/i.test(comment ?? '') && range?.[0] === range?.[1];
      if (isColour) found ??= { text: `#${comment}`, offset: range?.[0] };
    },
  });
  return found;
}

/** Reads a settings file's bytes. Every problem names the file and its line. */
export function parseSettingsFile(bytes: Buffer, file: string): Configuration {
  const lineCounter = new LineCounter();
  const document = parseDocument(decode(bytes, file), {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: 'silent',
  });
  const lineAt = (offset?: number): number | undefined =>
    offset === undefined ? undefined : lineCounter.linePos(offset).line;
  const [syntax] = document.errors;
  if (syntax) throw failure(file, lineAt(syntax.pos[0]), `This is not valid YAML: ${syntax.message}.`);
  const unquoted = unquotedValue(document);
  if (unquoted) throw failure(file, lineAt(unquoted.offset), `YAML needs quotes around '${unquoted.text}'.`);
  keepSpellings(document);
  try {
    return checkSettings(document.toJS());
  } catch (error) {
    if (!(error instanceof SettingsError))
      throw failure(file, undefined, `This is not valid YAML: ${messageOf(error)}.`);
    throw new SettingsError(
      error.problems.map(({ path, message }) => ({
        path,
        message: failure(file, lineAt(offsetOf(document, path)), message).message,
      })),
    );
  }
}

/** Reads the named file; without a name, `fstop.yml` if there is one, else the defaults. */
export function readSettingsFile(named?: string): Configuration {
  const file = named ?? DEFAULT_SETTINGS_FILE;
  if (!named && !existsSync(file)) return checkSettings({});
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw failure(file, undefined, `The settings cannot be read (${(error as NodeJS.ErrnoException).code}).`);
  }
  const configuration = parseSettingsFile(bytes, file);
  const { settings } = configuration;
  if (settings.extension) settings.extension = resolve(dirname(file), settings.extension);
  return configuration;
}
