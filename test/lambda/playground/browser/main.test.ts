import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { OPTION_NAMES } from '../../../../lambda/dialects/flyimg/options.ts';
import { skipsBrowser, startBrowser } from '../../../support/browser.ts';
import { startOrigin } from '../../../support/http.ts';
import { photoLike, solid } from '../../../support/pictures.ts';
import { startFstop } from '../../../support/server.ts';

const HOSTILE = `z"'><img src=x onerror=alert(1)>&amp;.png`;
const files = {
  'a.jpg': await photoLike(300, 200).jpeg({ quality: 98 }).toBuffer(),
  'b.png': await solid('teal', 90, 60).png().toBuffer(),
  [HOSTILE]: await solid('red').png().toBuffer(),
};
const END_OF_MINUTE = Date.parse('2030-01-01T10:01:00Z');
const start = (settings, now = () => END_OF_MINUTE - 45_000) => startFstop(settings, { files, now });

describe.skipIf(skipsBrowser)('the playground in Chromium', () => {
  let [browser, server, page, troubles, requested] = [];
  beforeAll(async () => {
    [browser, server] = await Promise.all([startBrowser(), start({ home_page_title: '</title><b>Shop' })]);
  });

  /** No test may end with an exception, a dialog, a breach of the policy or a request to another place. */
  async function open({ url }, fragment = '', viewport = { width: 1280, height: 800 }) {
    page = await browser.newPage({ viewport, permissions: ['clipboard-read', 'clipboard-write'] });
    [troubles, requested] = [[], []];
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on('dialog', (dialog) => troubles.push(dialog.message()));
    page.on(
      'console',
      (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && troubles.push(message.text()),
    );
    page.on('request', (request) => {
      if (request.url().startsWith(url)) requested.push(request.url().slice(url.length));
      else if (!/^(blob|data):/.test(request.url())) troubles.push(request.url());
    });
    await page.clock.install();
    await page.goto(`${url}/${fragment}`);
  }
  afterEach(async () => {
    await page.close();
    expect(troubles).toEqual([]);
  });

  const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 25 });
  const sees = (selector, text) => eventually(() => page.textContent(selector)).toMatch(text);
  const loaded = () => page.waitForSelector('#original img:not([hidden])');
  const box = (name) => page.getByRole('textbox', { name, exact: true });
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
  const focused = () => page.evaluate(() => document.activeElement.id || document.activeElement.ariaLabel);
  async function tabTo(wanted) {
    for (let presses = 0; presses < 40 && (await focused()) !== wanted; presses++) await page.keyboard.press('Tab');
    expect(await focused()).toBe(wanted);
  }

  test('shows the result beside the original, with its true figures', async () => {
    await open(server);
    await loaded();
    const { body } = await server.get('/upload/w_800/a.jpg', { headers: { accept: 'image/avif,image/webp' } });
    const saved = 100 * (1 - body.length / files['a.jpg'].length);
    await sees('#original figcaption', '300 × 200 · JPEG');
    await sees('#result figcaption', '300 × 200 · AVIF');
    expect(Number.parseFloat(await page.textContent('#size b'))).toBeCloseTo(body.length / 1000, 0);
    expect(Number.parseFloat(await page.textContent('#saved b'))).toBeCloseTo(saved, 0);
    await sees('#time b', /^\d+ ms$/);
    await sees('#cache b', 'Miss');
    await sees('#quota', '597 of 600');
    const [left, right] = await Promise.all(['#original', '#result'].map((id) => page.locator(id).boundingBox()));
    expect([right.y, right.x > left.x]).toEqual([left.y, true]);

    await box('Width').pressSequentially('1');
    await box('Width').fill('150');
    await sees('#result figcaption', '150 × 100');
    await sees('#url code', `${server.url}/upload/w_150/a.jpg`);
    await page.reload();
    await sees('#cache b', 'Hit');
    expect(await box('Width').inputValue()).toBe('150');
  });

  test('has a labelled control for every declared option, and checks values before it asks', async () => {
    await open(server);
    await loaded();
    const ids = await page.$$eval('#options label', (labels) => labels.map((label) => label.control.id));
    expect(ids.sort()).toEqual(
      OPTION_NAMES.filter((name) => name !== 'preset')
        .map((name) => `option-${name}`)
        .sort(),
    );

    await box('Quality').fill('101');
    await sees('#notice', 'Option quality: Takes a whole number from 0 to 100.');
    expect(await box('Quality').getAttribute('aria-invalid')).toBe('true');
    expect(await page.isDisabled('#url button')).toBe(true);
    expect(requested.join()).not.toContain('q_101');
    await page.click('#reset');
    await sees('#url code', '/upload/w_800/a.jpg');
    expect(await page.isHidden('#notice')).toBe(true);
  });

  test('works by keyboard alone, copying included', async () => {
    await open(server, '#source=a.jpg&width=60');
    await tabTo('originals');
    await page.keyboard.press('ArrowDown');
    await tabTo('Height slider');
    await page.keyboard.press('ArrowRight');
    await tabTo('option-crop');
    await page.keyboard.press('Space');
    await sees('#result figcaption', '60 × 20');
    await loaded();

    await tabTo('Copy the URL');
    await page.keyboard.press('Enter');
    await eventually(clipboard).toBe(`${server.url}/upload/w_60,h_20,c_1/b.png`);
    await tabTo('Copy the HTML');
    await page.keyboard.press('Enter');
    await eventually(clipboard).toMatch(/^<img alt="" width="60" height="20".*srcset=".*dpr_2.* 2x">$/s);
    await tabTo('Copy the Client code');
    await page.keyboard.press('Space');
    await eventually(clipboard).toContain("app.fetch('b.png').thumb('60x20#')");
    await sees('#copied', 'Copied: Client code');
  });

  test('fits a phone, where the result stays in view and hides no focused control', async () => {
    await open(server, `#source=${encodeURIComponent(HOSTILE)}`, { width: 320, height: 640 });
    await loaded();
    await page.click('summary');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
    await page.focus('#option-version');
    for (let presses = 0; presses < 12; presses++) {
      await page.keyboard.press('Shift+Tab');
      const [view, control] = await Promise.all(['#view', ':focus'].map((each) => page.locator(each).boundingBox()));
      expect(view.y).toBe(0);
      expect(control.y).toBeGreaterThanOrEqual(view.height);
    }
  });

  test("users' text stays text", async () => {
    await open(server, `#source=${encodeURIComponent(HOSTILE)}&gravity=<i>x`);
    await sees('h1', '</title><b>Shop playground');
    expect(await page.inputValue('#originals')).toBe(HOSTILE);
    await sees('#notice', 'Option gravity: Takes one of');
    await page.selectOption('#option-gravity', 'Center');
    await sees('#result figcaption', '40 × 30');
    await page.fill('#source', '<i>none');
    await page.keyboard.press('Enter');
    await sees('#notice', "There is no source '<i>none'.");
    expect(await page.locator('i, h1 b, [onerror]').count()).toBe(0);
  });

  test('takes a typed URL only from a listed host', async () => {
    const origin = await startOrigin((_, reply) => reply.end(files['b.png']));
    const source = `${origin.url}/b.png?size=a+b`;
    await open(server, `#source=${encodeURIComponent(source)}`);
    await sees('#notice', 'is not in whitelist_domains');
    expect([origin.seen, troubles]).toEqual([[], []]);
    await page.close();

    await open(await start({ whitelist_domains: ['127.0.0.1'], allow_private_sources: true }), '#source=');
    await page.fill('#source', source);
    await page.keyboard.press('Enter');
    await sees('#result figcaption', '90 × 60');
    expect(origin.seen[0].url).toBe('/b.png?size=a+b');
  });

  test('a 429 counts down, and then the page asks again', async () => {
    let now = END_OF_MINUTE - 45_000;
    const limited = await start({ rate_limit_requests_per_minute: 3 }, () => now);
    await open(limited);
    await loaded();
    await page.clock.pauseAt((await page.evaluate(() => Date.now())) + 60_000);
    await box('Width').fill('100');
    await page.clock.runFor(1000);
    await sees('[role=timer]', '0:45');
    await sees('[role=alert]', 'Your limit of 3 new images per minute is used up. Stored images are still served.');
    await sees('#quota b', /^0$/);
    await page.clock.runFor(40_000);
    await sees('[role=timer]', '0:05');
    expect(limited.traces.filter(({ status }) => status === 429)).toHaveLength(1);

    now = END_OF_MINUTE;
    await page.clock.runFor(5000);
    await sees('#result figcaption', '100 × 67');
    expect(await page.isHidden('#notice')).toBe(true);
  });

  test('with signing on it shows nothing without the secret, and never sends or shows that', async () => {
    await open(await start({ signing_secret: 'right-secret' }), '#source=a.jpg');
    await sees('#notice', 'Enter the signing secret');
    for (const [secret, selector, text] of [
      ['wrong-secret', '#notice', 'is missing or wrong'],
      ['right-secret', '#url code', '/a.jpg?fs_sig='],
    ]) {
      expect(await page.isHidden('#result img')).toBe(true);
      await page.fill('#secret', secret);
      await page.keyboard.press('Enter');
      await sees(selector, text);
    }
    await loaded();
    expect([...requested, page.url(), await page.innerText('body')].join()).not.toContain('-secret');
  });

  test('with presets_only it offers the presets and nothing else', async () => {
    await open(await start({ presets_only: true, presets: { small: 'w_30', large: 'w_120,o_jxl' } }));
    await sees('#result figcaption', '30 × 20');
    await sees('#original p', 'Only presets are served here.');
    expect(await page.locator('#options :is(input, select)').count()).toBe(1);
    await page.selectOption('#option-preset', 'large');
    await sees('#url code', '/upload/preset_large/a.jpg');
    await sees('#result figcaption', 'JPEG XL');
  });
});
