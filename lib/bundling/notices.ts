import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Package, readPackage } from './packages.ts';

export const NOTICES_FILE = 'NOTICES.txt';

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;

function noticeOf({ folder, name, version, license = 'see its package' }: Package): string {
  const files = readdirSync(folder, { withFileTypes: true }).filter((each) => each.isFile());
  const names = files.map((file) => file.name).filter((file) => LICENCE_FILE.test(file));
  const texts = names.sort().map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

/** The licences of the packages that these files belong to. */
export function noticesFor(paths: string[]): string {
  const folders = new Set(paths.flatMap((path) => PACKAGE_FOLDER.exec(path)?.[0] ?? []));
  const notices = new Set([...folders].map(readPackage).map(noticeOf));
  const heading = 'Parts of these packages are bundled here. Those in node_modules/ carry their own licences.';
  return `${[heading, ...[...notices].sort()].join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
}
