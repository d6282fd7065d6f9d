import { describe, expect, test } from 'vitest';
import { skipsBrowser, startBrowser } from '../../support/browser.ts';
import { startOrigin } from '../../support/http.ts';
import { noise } from '../../support/pictures.ts';
import { startFstop } from '../../support/server.ts';

const picture = await noise(1000, 1000).jpeg().toBuffer();
const site = await startOrigin((_, reply) => reply.writeHead(200, { 'content-type': 'text/html' }).end('<p>A site'));

describe.skipIf(skipsBrowser).each([['*'], [site.url]])('a page on another origin, allowed as %s,', (origin) => {
  async function inPage(script) {
    const { url } = await startFstop({ cors_origins: [origin] }, { files: { 'a.jpg': picture } });
    const page = await (await startBrowser()).newPage();
    await page.goto(site.url);
    return page.evaluate(script, url);
  }

  test('reads a picture that an <img> has loaded before', async () => {
    const read = await inPage(async (url) => {
      const src = `${url}/upload/w_20,o_png/a.jpg`;
      await Object.assign(new Image(), { src }).decode();
      return (await fetch(src)).headers.get('content-type');
    });
    expect(read).toBe('image/png');
  });

  test('posts a picture whose result is too large for a reply', async () => {
    const bytes = await inPage(async (url) => {
      const body = await (await fetch(`${url}/upload/o_input/a.jpg`)).blob();
      const headers = { 'x-amz-content-sha256': 'anything' };
      const reply = await fetch(`${url}/upload/w_2200,pns_0,unsh_0x1+20+0,o_png`, { method: 'POST', headers, body });
      return (await reply.blob()).size;
    });
    expect(bytes).toBeGreaterThan(4_500_000);
  });
});
