import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectColour, pixelsOf } from '../support/pictures.ts';
import { copyApp, freeAddress, imagesOn, SECRET, startDeployment, startRemotePhoto, summaryOf } from './apps.ts';

const REMOTE = await startRemotePhoto();

const WITH_SITE = {
  public: 'fstop avif 600x400',
  imported: 'fstop avif 600x400',
  remote: 'fstop avif 400x400',
  svg: expect.stringMatching(/^fstop \w+ 256x128$/),
  importedSvg: 'site svg 24x12',
  picture: 'fstop webp 480x320',
  options: 'fstop avif 96x96',
};
const IMPORTS_BY_ASTRO = { ...WITH_SITE, imported: 'site jpeg 1800x1200', picture: 'site jpeg 1800x1200' };

async function appFor({ isSigned, namesSite }) {
  const [deployment, site] = [await startDeployment(isSigned ? { signing_secret: SECRET } : {}), await freeAddress()];
  const app = copyApp('astro', {
    FSTOP_HOST: deployment.url,
    FSTOP_SIGNING_SECRET: isSigned ? SECRET : undefined,
    SITE: namesSite ? site.url : undefined,
    REMOTE,
    HOST: '127.0.0.1',
    PORT: site.port,
  });
  return { ...app, ...site };
}

describe.each([
  ['unsigned, from the originals', {}, IMPORTS_BY_ASTRO, 'site jpeg 1800x1200'],
  ['signed, from the site', { isSigned: true, namesSite: true }, WITH_SITE, 'fstop avif 1800x1200'],
])('%s', async (_, kind, wanted, inMarkdown) => {
  const app = await appFor(kind);
  beforeAll(async () => {
    await app.run('astro', 'build');
    await app.serve(app.url, 'node', 'dist/server/entry.mjs');
  });

  test.each([
    ['built ahead', '/'],
    ['rendered on demand', '/live'],
  ])('a page that is %s', async (_, path) => {
    const images = await imagesOn(app.url + path);
    expect(summaryOf(images)).toEqual(wanted);
    expect(Object.keys(images.public).sort().join(' ')).toBe(
      'alt class decoding got height loading src srcset url width',
    );
    expect(images.imported).toMatchObject({ width: '300', height: '200' });
    const right = await pixelsOf(Buffer.from(await (await fetch(images.remote.url)).arrayBuffer()));
    expectColour(right.at(398, 200), [255, 128]);
  });

  test('Markdown', async () => {
    expect(summaryOf(await imagesOn(`${app.url}/post`))).toEqual({ markdown: inMarkdown });
  });

  test('the build holds no secret', () => {
    const texts = globSync(join(app.folder, 'dist/**/*.{html,js,mjs}')).map((path) => readFileSync(path, 'utf8'));
    expect(texts.join()).toContain('/upload/');
    expect(texts.some((text) => text.includes(SECRET))).toBe(false);
  });
});

test('the development server shows imports itself', async () => {
  const app = await appFor({ namesSite: true });
  await app.run('astro', 'preferences', 'disable', 'devToolbar');
  await app.serve(app.url, 'astro', 'dev', '--host', '127.0.0.1', '--port', app.port);
  expect(summaryOf(await imagesOn(app.url))).toEqual(IMPORTS_BY_ASTRO);
}, 180_000);
