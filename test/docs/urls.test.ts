import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { drawSamples } from '../../lib/local/samples.ts';
import { withOptionTable } from '../../scripts/option-table.ts';
import { folderWith } from '../support/cleanup.ts';
import { ROOT } from '../support/cli.ts';
import { pixelsOf } from '../support/pictures.ts';
import { startFstop } from '../support/server.ts';

const page = readFileSync(join(ROOT, 'docs/urls.md'), 'utf8');
const blocksIn = (text, language) => text.match(new RegExp(`(?<=^\`\`\`${language}\n)[^\`]+`, 'gm'));

const images = folderWith();
await drawSamples(images);
const fstop = await startFstop(parse(blocksIn(page, 'yaml')[0]), { images });

/** Runs the commands under a heading against a server, in a folder of their own. */
async function run(heading, server, env = {}) {
  const section = page.split(/^## /m).find((text) => text.startsWith(heading));
  const script = blocksIn(section, 'sh').join('').replaceAll('http://127.0.0.1:3000', server.url);
  const cwd = folderWith();
  const { stdout } = await promisify(execFile)('sh', ['-ec', script], { cwd, env: { PATH: process.env.PATH, ...env } });
  return { stdout, sizeOf: async (name) => (await pixelsOf(readFileSync(join(cwd, name)))).size };
}

test('the table of options is up to date: `node scripts/option-table.ts` writes it', () => {
  expect(page).toBe(withOptionTable(page));
  expect(withOptionTable(page.replace(/^\| `dpr` .*\n/m, ''))).toBe(page);
});

const examples = [...page.matchAll(/^\| `(\/upload\/[^`]+)` +\| (\d+x\d+) /gm)].map(([, url, size]) => [url, size]);

test.each(examples)('%s is %s', async (url, size) => {
  expect((await pixelsOf((await fstop.get(url)).body)).size).toBe(size);
});

test('the commands for /path, POST and /info work', async () => {
  const { pathname } = new URL((await run('/path', fstop)).stdout);
  expect((await fstop.get(pathname)).headers['content-type']).toBe('image/webp');
  const { sizeOf } = await run('POST', fstop);
  for (const name of ['raw', 'form', 'hashed']) expect(await sizeOf(`${name}.webp`)).toBe('300x200');
  expect(JSON.parse((await run('/info', fstop)).stdout)).toMatchObject({ width: 2400, height: 1600 });
});

test('the commands for an encrypted URL work', async () => {
  const locked = await startFstop({ security_key: 'a key', security_iv: 'an iv' }, { images });
  const { sizeOf } = await run('Encrypted URLs', locked, { SECURITY_KEY: 'a key', SECURITY_IV: 'an iv' });
  expect(await sizeOf('decrypted.jpg')).toBe('600x400');
});
