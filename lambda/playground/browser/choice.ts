import type { OptionSettings } from '../../config/settings.ts';
import { OPTION_NAMES, OPTIONS, type OptionName, type OptionTexts } from '../../dialects/flyimg/options.ts';
import { optionTexts } from '../../dialects/flyimg/parse.ts';
import { splitOnce } from '../../job/escaping.ts';
import { parseSource, sourceText } from '../../job/source.ts';

/** What the user has chosen. An option is present only where it was set. */
export interface Choice {
  source: string;
  options: OptionTexts;
}

/** Leaves nothing that could end a URL in an attribute or in a string of code. */
function escaped(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
}

/** Undefined where the settings have given the option's key to another. */
export function keyOf(name: OptionName, { options_keys: keys }: OptionSettings): string | undefined {
  return [OPTIONS[name].key, ...Object.keys(keys)].find((key) => keys[key] === name);
}

/** What holds while the option is not set. */
export function defaultOf(name: OptionName, { preset = '' }: OptionTexts, dialect: OptionSettings): string {
  return dialect.presets[preset]?.[name] ?? dialect.default_options[name] ?? OPTIONS[name].fallback ?? '';
}

export function problemWith(name: OptionName, text: string, dialect: OptionSettings): string {
  const { kind } = OPTIONS[name];
  if (text && kind.read(text) === undefined) return `Takes ${kind.expects}.`;
  if (!text || optionTexts(`${keyOf(name, dialect)}_${text}`, dialect)[name] === text) return '';
  return `'${dialect.options_separator}' separates options. Text can hold it before a space or inside parentheses.`;
}

/** Throws where the text is no source, such as one that a browser would turn into another route. */
function sourceInUrl(text: string): string {
  const source = parseSource(text);
  const written = sourceText(source);
  if (source.type !== 'original' && /^[\w.:/~-]+$/.test(written)) return written;
  return source.type === 'url' ? escaped(written) : written.split('/').map(escaped).join('/');
}

export const infoPath = (source: string): string => `/info/${sourceInUrl(source)}`;

export function uploadPath({ source, options }: Choice, dialect: OptionSettings): string {
  const parts = OPTION_NAMES.flatMap((name) => {
    const [key, text] = [keyOf(name, dialect), options[name]];
    return key && text ? escaped(`${key}_${text}`) : [];
  });
  const separator = escaped(dialect.options_separator).replaceAll('%2C', ',');
  return `/upload/${parts.join(separator) || '-'}/${sourceInUrl(source)}`;
}

/** For the address bar, so that a choice survives a reload and can be passed on. */
export function toFragment({ source, options }: Choice): string {
  return `#${new URLSearchParams({ source, ...options })}`;
}

export function fromFragment(fragment: string): Choice | undefined {
  const given = new URLSearchParams(splitOnce(fragment, '#')[1]);
  const source = given.get('source');
  const options = OPTION_NAMES.map((name) => [name, given.get(name)]).filter(([, text]) => text);
  return source === null ? undefined : { source, options: Object.fromEntries(options) };
}
