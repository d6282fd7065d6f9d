import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../../support/cleanup.ts';
import { imgixSigned } from '../../../support/jobs.ts';
import { fstop } from '../../../support/program.ts';

function check(lines, settings, ...flags) {
  const folder = folderWith({ 'fstop.yml': JSON.stringify(settings), 'urls.txt': lines.join('\r\n') });
  return fstop('url', '--check', join(folder, 'urls.txt'), '--config', join(folder, 'fstop.yml'), ...flags);
}

test('says of each URL whether it would work, what it would ignore, or why it would not', async () => {
  const lines = ['# old links', 'https://old.example/a.jpg?w=400', '', '/a.jpg?sepia=80', '/a.jpg?px=9'];
  const { stdout, code } = await check(lines, { url_dialect: 'imgix' });
  expect(stdout.split('\n')).toEqual([
    'works    https://old.example/a.jpg?w=400',
    'works    /a.jpg?sepia=80',
    '         ignores sepia',
    'refused  /a.jpg?px=9',
    expect.stringContaining("400: 'px' cannot be honoured"),
    '',
    expect.stringContaining('Of 3 URLs, 2 would work (1 with something ignored) and 1 would not.'),
    '',
  ]);
  expect(code).toBe(1);
});

test('checks signatures, expiry, hosts and limits, and answers in JSON', async () => {
  const signed = [
    '/a%20b.jpg?w=9',
    '/a.jpg?expires=1',
    '/https%3A%2F%2Fa.example%2Fb',
    '/a.jpg?w=9000',
    '/results/a.jpg',
    `/${'a'.repeat(6000)}`,
  ];
  const lines = [...signed.map((url) => imgixSigned(url, 's')), '/a.jpg?w=9'];
  const { urls, ...counts } = JSON.parse(
    (await check(lines, { url_dialect: 'imgix', imgix_secret: 's' }, '--json')).stdout,
  );
  expect(counts).toEqual({ ok: false, working: 1, refused: 6 });
  expect(urls.map(({ source, code }) => source ?? code)).toEqual([
    'a b.jpg',
    'url_expired',
    'source_not_allowed',
    'output_too_large',
    'no_such_route',
    'url_too_long',
    'bad_signature',
  ]);
});

test('passes where all would work, and names the setting that is missing', async () => {
  expect((await check(['/fit-in/9x9/a.jpg'], { url_dialect: 'aws' })).code).toBeFalsy();
  expect((await check(['/fit-in/9x9/a.jpg'], {})).stdout).toContain('url_dialect: aws');
});

test('goes on past a line that is no URL, and refuses an empty list', async () => {
  const { urls } = (await check(['photo.jpg', '//old.example/a.jpg'], { url_dialect: 'imgix' }, '--json')).json();
  expect(urls.map(({ works }) => works)).toEqual([false, true]);
  expect((await check(['# none'], {})).stderr).toContain('There are no URLs');
});

test('needs a source or a list, and not both', async () => {
  expect((await fstop('url')).stderr).toContain('Name a source');
  expect((await check(['/a'], {}, 'a.jpg')).stderr).toContain('one argument too many');
});
