import { once } from 'node:events';
import { linkSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { folderWith } from '../../../support/cleanup.ts';
import { ROOT, spawnFstop } from '../../../support/cli.ts';
import { expectColour, pixelsOf, positions, solid } from '../../../support/pictures.ts';
import { fstop } from '../../../support/program.ts';

const png = await positions(256, 256).png().toBuffer();
const jpeg = await solid('red', 400, 200).jpeg().toBuffer();

/** A folder in which `./x` stands for its own paths. */
function folderOf(files) {
  const folder = folderWith(files);
  const at = (name) => join(folder, name);
  async function convert(...args) {
    const result = await fstop('convert', ...args.map((arg) => arg.replace(/(^|_)\.(?=\/|$)/, `$1${folder}`)));
    const [stdout, stderr] = [result.stdout, result.stderr].map((text) => text.replaceAll(`${folder}/`, ''));
    return { code: result.code, stdout, stderr, json: () => JSON.parse(stdout) };
  }
  const isListed = (name) => !name.endsWith('.fstop-converted') && statSync(at(name)).isFile();
  const list = () => readdirSync(folder, { recursive: true }).filter(isListed).sort();
  return { folder, at, convert, list };
}

test('extracts, then resizes, then applies the options', async () => {
  const { convert, at } = folderOf({ 'a.png': png, 'mark.png': await solid('blue', 8, 8).png().toBuffer() });
  const flags = [
    '--options',
    'r_180,wm_./mark.png',
    '--resize',
    '66x',
    '--extract',
    '132x100+22+24',
    '--suffix',
    '-cut',
  ];
  expect((await convert('./a.png', ...flags)).code).toBe(0);
  const pixels = await pixelsOf(at('a-cut.png'));
  expect(pixels.size).toBe('66x50');
  expectColour(pixels.at(0, 0), [153, 123, 128]);
  expectColour(pixels.at(63, 47), [0, 0, 255]);
});

test('mirrors a folder, keeps each format, goes on past bad files and says so', async () => {
  const { convert, list, at } = folderOf({
    ...{ 'in/a.JPEG': jpeg, 'in/deep/b.png': png, 'in/scan.tif': await sharp(jpeg).tiff().toBuffer() },
    ...{ 'in/bad.jpg': 'text', 'in/cut.png': png.subarray(0, 500), 'in/notes.txt': '', 'in/.hidden/c.png': png },
  });
  const { code, stdout, stderr } = await convert('./in', './none.png', '--resize', '320x220', '--out', './out');
  expect(list().filter((name) => name.startsWith('out/'))).toEqual(['out/a.JPEG', 'out/deep/b.png', 'out/scan.jpg']);
  expect((await pixelsOf(at('out/a.JPEG'))).size).toBe('320x160');
  expect(stderr.match(/^\[\d\/5\]/gm)).toEqual(['[1/5]', '[2/5]', '[3/5]', '[4/5]', '[5/5]']);
  expect(stdout.split('\n')).toEqual([
    expect.stringMatching(/^in\/bad\.jpg: .*unknown format/),
    expect.stringMatching(/^in\/cut\.png: .*damaged/),
    'none.png: No such file or directory.',
    expect.stringMatching(/^Converted 3 pictures in [\d.]+ s: [\d.]+ kB to [\d.]+ kB\. 3 failed\.$/),
    '',
  ]);
  expect(code).toBe(1);
});

test('never converts its own output, whatever the suffix or folder of the earlier run', async () => {
  const { convert, list, at } = folderOf({ 'a.jpg': jpeg, 'pri-sm.jpg': jpeg });
  await convert('.', '--resize', '40x', '--suffix', '-sm');
  await convert('.', '--format', 'webp', '--out', './web');
  const { code, json } = await convert('.', './a-sm.jpg', './a.jpg', '--resize', '20x', '--suffix', '-sm', '--json');
  expect([code, json().converted.length, json().skipped.length]).toEqual([0, 2, 4]);
  expect(list()).toEqual(['a-sm.jpg', 'a.jpg', 'pri-sm-sm.jpg', 'pri-sm.jpg', 'web/a.webp', 'web/pri-sm.webp']);
  expect((await pixelsOf(at('a-sm.jpg'))).size).toBe('20x10');
  expect(await convert('./web', '--suffix', '-x')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('earlier'),
  });
});

test('never overwrites an input: not itself, not another, not through a link', async () => {
  const { convert, at, folder } = folderOf({ 'a.jpg': jpeg, 'a-sm.jpg': png, 'hard/.keep': '' });
  const alias = join(folderWith(), 'alias');
  symlinkSync(folder, alias);
  linkSync(at('a.jpg'), at('hard/a.jpg'));
  for (const flags of [
    ['--format', 'jpg'],
    ['--suffix', '-sm'],
    ['--out', alias],
    ['--out', './hard'],
  ]) {
    const { code, stdout } = await convert('./a.jpg', './a-sm.jpg', '--resize', '9x', '--overwrite', ...flags);
    expect([code, stdout]).toEqual([1, expect.stringMatching(/^a\.jpg: Its result would replace the input/m)]);
    expect([readFileSync(at('a.jpg')), readFileSync(at('a-sm.jpg'))]).toEqual([jpeg, png]);
  }
});

test('replaces a file that it did not make, or that was edited since, only when asked', async () => {
  const { convert, at } = folderOf({ 'a.jpg': jpeg });
  const again = (...flags) => convert('./a.jpg', '--format', 'png', ...flags);
  await again();
  writeFileSync(at('a.png'), 'retouched');
  expect(await again()).toMatchObject({ code: 1, stdout: expect.stringContaining('--overwrite replaces it') });
  expect(readFileSync(at('a.png'), 'utf8')).toBe('retouched');
  expect((await again('--overwrite')).code).toBe(0);
  expect((await pixelsOf(at('a.png'))).size).toBe('400x200');
});

test('two pictures never share a result', async () => {
  const { convert, at } = folderOf({ 'a.jpg': jpeg, 'a.png': png });
  const { code, stdout } = await convert('.', '--format', 'webp', '--overwrite');
  expect([code, stdout]).toEqual([
    1,
    expect.stringContaining('a.png: Its result would replace that of a.jpg, a.webp.'),
  ]);
  expect((await pixelsOf(at('a.webp'))).size).toBe('400x200');
});

test("uses the settings' presets and extension", async () => {
  const settings = { extension: join(ROOT, 'docs/examples/extension.ts'), presets: { print: 'w_99,o_pdf' } };
  const { convert, at } = folderOf({ 'a.jpg': jpeg, 'fstop.yml': JSON.stringify(settings) });
  await convert('./a.jpg', '--options', 'preset_print', '--config', './fstop.yml');
  expect(readFileSync(at('a.pdf'), 'latin1')).toContain('/MediaBox [0 0 99 50]');
});

test('options may be escaped as in a URL', async () => {
  const { convert, at } = folderOf({ 'a.png': png });
  await convert('./a.png', '--options', 'r_45,bg_%2300ff00', '--suffix', '-turned');
  expectColour((await pixelsOf(at('a-turned.png'))).at(0, 0), [0, 255, 0]);
});

test('Ctrl-C leaves whole files only, and a failing exit code', async () => {
  const { folder, at } = folderOf(Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`${n}.png`, png])));
  const { child, ended } = spawnFstop(['convert', '.', '--format', 'avif', '--out', 'out', '--json'], { cwd: folder });
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  const { code, stdout } = await ended;
  const { converted, notStarted } = JSON.parse(stdout);
  expect([code, notStarted > 0, converted.length + notStarted]).toEqual([1, true, 300]);
  expect(readdirSync(at('out'))).toHaveLength(converted.length + 1);
});

test.each([
  [['--resize', '9x'], 'Give --out FOLDER, --suffix TEXT or --format FORMAT'],
  [['--resize', 'small', '--out', './o'], "--resize is 'small'"],
  [['--extract', '132x132', '--out', './o'], "--extract is '132x132'"],
  [['--options', 'wdth_9', '--out', './o'], "'wdth_9' is not an option"],
  [['--options', 'wm_none.png', '--out', './o'], "The watermark 'none.png' cannot be read"],
  [['--format', 'doc'], "--format is 'doc'"],
  [['--suffix', '/../x'], 'part of a name'],
  [['--out', './a.jpg'], 'must be a folder'],
  [['--out', './small.webp'], 'must be a folder'],
])('refuses %j before it starts', async (flags, message) => {
  const { convert, list } = folderOf({ 'a.jpg': jpeg });
  expect(await convert('.', ...flags)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect(list()).toEqual(['a.jpg']);
});

test('a folder with no picture is a failure', async () => {
  const result = await folderOf({ 'notes.txt': '' }).convert('.', '--format', 'png');
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('There is no picture') });
});
