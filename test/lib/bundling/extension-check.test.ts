import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith } from '../../support/cleanup.ts';
import { synth } from '../../support/stack.ts';

function synthWith(code) {
  const folder = folderWith({ 'a.ts': code, 'beside.txt': '' });
  return synth({ settings: { extension: join(folder, 'a.ts') } });
}

test.each([
  ["throw new Error('No key.'); export default () => {};", 'No key.'],
  ["export default async () => { throw new Error('Later.'); };", 'Later.'],
  ['export default 5;', 'must be a function'],
  ["export default (fstop) => fstop.route('/upload/:a', () => {});", '/upload'],
  ["import { readFileSync } from 'node:fs'; readFileSync('package.json'); export default () => {};", 'ENOENT'],
  ['await new Promise(() => {}); export default () => {};', 'did not finish'],
])('the synth refuses the extension %s', (code, cause) => {
  expect(() => synthWith(code)).toThrow(new RegExp(`a\\.ts failed to load: .*${cause}`));
});

test('one that imports sharp, prints and leaves a timer passes', () => {
  const code =
    "import sharp from 'sharp'; console.error(sharp.name); setInterval(() => {}, 9); export default () => {};";
  expect(synthWith(code).all('Lambda::Function')).not.toEqual([]);
});

test('the check can be turned off for one that needs Lambda', () => {
  vi.stubEnv('FSTOP_CHECK_EXTENSION', 'false');
  onTestFinished(() => vi.unstubAllEnvs());
  expect(() => synthWith("throw new Error('No layer.'); export default () => {};")).not.toThrow();
});
