// Installs the dependencies of a fresh clone. Plain JavaScript: it runs before the project's own Node.js is there.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

const installed = 'node_modules/.package-lock.json';
const hasNode = ['node', 'node.cmd'].some((name) => existsSync(`node_modules/.bin/${name}`));
// npm writes both lock files within one install, in either order.
const isCurrent = existsSync(installed) && statSync(installed).mtimeMs > statSync('package-lock.json').mtimeMs - 5000;

if (!hasNode || !isCurrent) {
  console.log('Installing dependencies…');
  const command = 'npm ci --include=dev --prefer-offline --no-audit --no-fund --loglevel=error';
  process.exit(spawnSync(command, { stdio: 'inherit', shell: true }).status ?? 1);
}
