// Installs the frameworks and the packed client outside the checkout, as a user would have them.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const QUIET = ['--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error'];

export default function install(project) {
  // A folder that is named keeps the frameworks for the next run.
  const kept = process.env.FSTOP_FRAMEWORKS;
  const folder = kept ?? mkdtempSync(join(tmpdir(), 'fstop-frameworks-'));
  const run = (command, ...args) =>
    execFileSync(command, args, { cwd: folder, stdio: ['ignore', 'ignore', 'inherit'] });
  for (const name of ['package.json', 'package-lock.json']) cpSync(join(import.meta.dirname, name), join(folder, name));
  if (!existsSync(join(folder, 'node_modules'))) run('npm', 'ci', ...QUIET);

  run(process.execPath, join(import.meta.dirname, '../../scripts/pack-client.ts'), folder);
  const packed = readdirSync(folder).filter((name) => name.endsWith('.tgz'));
  run('npm', 'install', '--no-save', ...QUIET, ...packed.map((name) => `./${name}`));

  project.provide('frameworks', folder);
  return () => kept || rmSync(folder, { recursive: true, force: true });
}
