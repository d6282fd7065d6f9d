import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { atEnd, folderWith } from './cleanup.ts';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

/** Starts the `fstop` command in a folder of its own. `ended` gives its exit code and output. */
export function spawnFstop(args, { cwd = folderWith(), env = {} } = {}) {
  const child = spawn(process.execPath, [`${ROOT}bin/fstop.ts`, ...args], { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  atEnd(() => child.kill('SIGKILL'));
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

export const runFstop = (args, options) => spawnFstop(args, options).ended;
