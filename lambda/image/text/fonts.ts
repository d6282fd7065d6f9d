import { createHash } from 'node:crypto';
import { existsSync, lstatSync, mkdirSync, mkdtempSync, renameSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { RUNTIME_FILES, runtimeFile } from '../runtime-files.ts';
import { escapeXml } from './markup.ts';

const SANS = 'DejaVu Sans';

/** The names that each of the other bundled families stands in for. */
const STAND_INS = {
  'DejaVu Sans Mono': ['monospace', 'Courier', 'Courier New', 'Consolas', 'Menlo', 'Monaco', 'Liberation Mono'],
  'DejaVu Serif': ['serif', 'Times', 'Times New Roman', 'Georgia', 'Garamond', 'Palatino', 'Liberation Serif'],
};

/** The bundled family for a name, or for the first name in a CSS list. */
export function bundledFamily(wanted = ''): string {
  const [first = ''] = wanted.toLowerCase().replace(/['"]/g, '').split(',');
  const matches = ([family, names]: [string, string[]]): boolean =>
    [family, ...names].some((name) => name.toLowerCase() === first.trim());
  return Object.entries(STAND_INS).find(matches)?.[0] ?? SANS;
}

function configuration(cacheFolder: string): string {
  const fonts = Object.keys(RUNTIME_FILES).filter((name) => name.endsWith('.ttf'));
  const aliases = Object.entries(STAND_INS).flatMap(([family, names]) =>
    names.map((name) => `<alias><family>${name}</family><prefer><family>${family}</family></prefer></alias>`),
  );
  // The package holds more faces than the Lambda asset does.
  return `<fontconfig>
  <dir>${escapeXml(dirname(runtimeFile('DejaVuSans.ttf')))}</dir>
  <cachedir>${escapeXml(cacheFolder)}</cachedir>
  <selectfont>
    <acceptfont>${fonts.map((name) => `<glob>*${name}</glob>`).join('')}</acceptfont>
    <rejectfont><glob>*.ttf</glob></rejectfont>
  </selectfont>
  ${aliases.join('\n  ')}
  <match><edit name="family" mode="append_last"><string>${SANS}</string></edit></match>
</fontconfig>
`;
}

/** Lambda can write nowhere else. A user's processes share the folder, unless somebody else took its name. */
function scratchFolder(): string {
  const user = process.getuid?.() ?? 0;
  const folder = join(tmpdir(), `fstop-fonts-${user}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  return lstatSync(folder).uid === user ? folder : mkdtempSync(`${folder}-`);
}

let file: string | undefined;

/**
 * Shows sharp the bundled fonts and no others, so that text looks the same on every machine and on Lambda, which has
 * none. fontconfig reads its settings once: call this before the process draws its first text or SVG.
 */
export function useBundledFonts(): void {
  if (file && existsSync(file)) return;
  const folder = scratchFolder();
  const text = configuration(folder);
  file = join(folder, `${createHash('sha256').update(text).digest('hex').slice(0, 16)}.conf`);
  writeFileSync(`${file}.${process.pid}`, text);
  renameSync(`${file}.${process.pid}`, file);
  process.env.FONTCONFIG_FILE = file;
  // On macOS, Pango would ask Core Text instead.
  process.env.PANGOCAIRO_BACKEND = 'fontconfig';
}
