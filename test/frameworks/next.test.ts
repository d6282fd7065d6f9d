// One build serves every test. To add one, put a page or a route under next/app/, and its variables below.
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { copyApp, freeAddress, imagesOn, SECRET, startDeployment, startRemotePhoto, summaryOf } from './apps.ts';

const [open, signed] = [
  await startDeployment({ url_dialect: 'imgix' }),
  await startDeployment({ signing_secret: SECRET }),
];
const site = await freeAddress();
const app = copyApp('next', {
  NEXT_PUBLIC_FSTOP_HOST: open.url,
  NEXT_PUBLIC_SITE: site.url,
  NEXT_PUBLIC_REMOTE: await startRemotePhoto(),
  FSTOP_HOST: signed.url,
  FSTOP_SIGNING_SECRET: SECRET,
});

beforeAll(async () => {
  await app.run('next', 'build');
  await app.serve(site.url, 'next', 'start', '--hostname', '127.0.0.1', '--port', site.port);
});

const ALL_BY_FSTOP = {
  public: 'fstop avif 640x427',
  fluid: 'fstop avif 1200x800',
  imported: 'fstop avif 640x427',
  remote: 'fstop avif 640x427',
  svg: expect.stringMatching(/^fstop \w+ 256x128$/),
  importedSvg: expect.stringMatching(/^fstop \w+ 256x128$/),
};

test('public files come from the originals, and imports from Next.js itself', async () => {
  const own = { imported: 'site jpeg 1800x1200', importedSvg: 'site svg 24x12' };
  expect(summaryOf(await imagesOn(site.url))).toEqual({ ...ALL_BY_FSTOP, ...own });
});

test('with `site`, fstop fetches both from the site', async () => {
  expect(summaryOf(await imagesOn(`${site.url}/site`))).toEqual(ALL_BY_FSTOP);
});

test('a server component signs', async () => {
  const images = await imagesOn(`${site.url}/signed`);
  expect(summaryOf(images)).toEqual(ALL_BY_FSTOP);
  for (const { url } of Object.values(images)) expect(url).toMatch(new RegExp(`^${signed.url}/.*fs_sig=`));
});

test('the secret is in nothing that a browser is sent', async () => {
  const scripts = globSync(join(app.folder, '.next/static/**/*.js')).map((path) => readFileSync(path, 'utf8'));
  const pages = await Promise.all(['signed', 'typed'].map(async (path) => (await fetch(`${site.url}/${path}`)).text()));
  expect(scripts.join()).toContain(open.url);
  expect([...scripts, ...pages].some((text) => text.includes(SECRET))).toBe(false);
});

test("an image's props make a whole <img>, with a placeholder", async () => {
  expect((await imagesOn(`${site.url}/typed`))['A beach']).toMatchObject({
    got: 'fstop avif 800x600',
    width: '400',
    height: '300',
    style: expect.stringContaining('background-image:url(data:image/png'),
  });
  expect((await imagesOn(`${site.url}/typed`, { width: 300 }))['A beach'].got).toBe('fstop avif 640x480');
});

test("unpic's component needs no plug-in", async () => {
  expect(summaryOf(await imagesOn(`${site.url}/unpic`))).toEqual({ 'A beach': 'fstop avif 800x600' });
});
