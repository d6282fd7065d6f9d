import type { OptionSettings } from '../../config/settings.ts';
import type { OptionTexts } from '../../dialects/flyimg/options.ts';
import { readOptions } from '../../dialects/flyimg/parse.ts';
import { signedUrl } from '../../dialects/signature.ts';
import type { Size } from '../../job/job.ts';
import { parseSource, sourceText } from '../../job/source.ts';
import { escapeHtml } from '../markup.ts';
import { type Choice, defaultOf, uploadPath } from './choice.ts';

export interface Setting {
  origin: string;
  dialect: OptionSettings;
  secret: string;
  /** The sizes of the source and the result, where they are known. */
  original?: Size;
  result?: Size;
}

const WIDTHS = [480, 960, 1440, 1920];
/** The options that `fstop/client` has steps for. */
const CHAINABLE = ['width', 'height', 'crop', 'gravity', 'colorspace', 'rotate', 'output', 'quality'];

export const urlOf = (choice: Choice, { origin, dialect, secret }: Setting): string =>
  origin + signedUrl(uploadPath(choice, dialect), secret);

/** Densities for a picture of a chosen size, widths for one that fills the page. */
function responsive({ source, options }: Choice, setting: Setting): Record<string, string> {
  const { dialect, result } = setting;
  const urlWith = (more: OptionTexts): string => urlOf({ source, options: { ...options, ...more } }, setting);
  if (dialect.presets_only) return {};
  const isSized = (['width', 'height', 'extent'] as const).some(
    (name) => options[name] || defaultOf(name, options, dialect),
  );
  if (isSized) return { srcset: `${urlWith({ dpr: undefined })} 1x,\n    ${urlWith({ dpr: '2' })} 2x` };
  const full = result?.width ?? Math.max(...WIDTHS);
  const narrower = WIDTHS.filter((width) => width < full).map(
    (width) => `${urlWith({ width: `${width}`, dpr: undefined })} ${width}w`,
  );
  return { srcset: [...narrower, `${urlWith({})} ${full}w`].join(',\n    '), sizes: '100vw' };
}

export function markupOf(choice: Choice, setting: Setting): string {
  const { result } = setting;
  const { dpr, width, height } = choice.options;
  const density = width || height ? Number(dpr ?? 1) : 1;
  const size = result && { width: Math.round(result.width / density), height: Math.round(result.height / density) };
  const written = (attributes: object): string[] =>
    Object.entries(attributes).map(([name, value]) => `${name}="${escapeHtml(String(value))}"`);
  const addresses = written({ src: urlOf(choice, setting), ...responsive(choice, setting) });
  return `<img ${[written({ alt: '', ...size }).join(' '), ...addresses].join('\n  ')}>`;
}

const literal = (text: string): string => `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;

/** The client's calls that make the same picture, where there are any. Job URLs know no defaults or presets. */
function chainOf({ source, options }: Choice, { dialect, original }: Setting): string | undefined {
  const isPlain = Object.keys(options).every((name) => CHAINABLE.includes(name));
  if (!isPlain || dialect.presets_only || Object.keys(dialect.default_options).length) return undefined;
  const { width = 0, height = 0, crop, gravity, colorspace, rotate, output, quality } = readOptions(options);
  const covers = crop && width > 0 && height > 0;
  // `#` enlarges a smaller picture, which `c_1` does not.
  if (covers && !(original && original.width >= width && original.height >= height)) return undefined;
  const fit = covers ? `#${gravity === 'c' ? '' : gravity}` : '>';
  const parsed = parseSource(source);
  return [
    `app.${parsed.type === 'original' ? 'fetch' : 'fetchUrl'}(${literal(sourceText(parsed))})`,
    width || height ? `.thumb('${width || ''}x${height || ''}${fit}')` : '',
    colorspace === 'grey' ? '.greyscale()' : '',
    rotate ? `.rotate(${rotate})` : '',
    `.encode(${literal(output)}${quality === undefined ? '' : `, { quality: ${quality} }`})`,
    '.url()',
  ].join('');
}

export function codeOf(choice: Choice, setting: Setting): string {
  const { origin, dialect, secret } = setting;
  return [
    "import { createApp } from 'fstop/client';",
    `const app = createApp({ host: ${literal(origin)}${secret ? ', secret: process.env.FSTOP_SIGNING_SECRET' : ''} });`,
    `const url = ${chainOf(choice, setting) ?? `app.url(${literal(uploadPath(choice, dialect))})`};`,
  ].join('\n');
}
