// The packed fstop inside a Next.js route. It has an app of its own, so that the other apps do with the client alone.
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT } from '../support/cli.ts';
import { send } from '../support/http.ts';
import { pixelsOf } from '../support/pictures.ts';
import { fstop } from '../support/program.ts';
import { copyApp, freeAddress, imagesOn, PHOTO, summaryOf } from './apps.ts';

const site = await freeAddress();
const app = copyApp('next-mounted', {});
const npm = (cwd, ...args) =>
  execFileSync('npm', [...args, '--loglevel=error'], { cwd, stdio: ['ignore', 'ignore', 'inherit'] });

beforeAll(async () => {
  npm(ROOT, 'pack', '--pack-destination', app.folder);
  writeFileSync(join(app.folder, 'package.json'), '{ "type": "module" }');
  const packed = readdirSync(app.folder).find((name) => name.endsWith('.tgz'));
  npm(app.folder, 'install', '--prefer-offline', '--no-audit', '--no-fund', `./${packed}`);
  await app.run('next', 'build');
  await app.serve(site.url, 'next', 'start', '--hostname', '127.0.0.1', '--port', site.port);
});

test('a page shows a picture from the route', async () => {
  expect(summaryOf(await imagesOn(site.url))).toEqual({ 'A beach': 'fstop avif 300x200' });
});

test('the doctor finds it sound, but for the address that no proxy has vouched for', async () => {
  const { checks } = (await fstop('doctor', `${site.url}/img`, 'photos/sandy beach.jpg', '--json')).json();
  const others = checks.filter(({ status }) => status !== 'ok').map(({ name, status }) => `${name} ${status}`);
  // Next.js takes Content-Length off every reply of a route.
  expect(others).toEqual(['head warning', 'signing skipped', 'forgery failed']);
});

test("it takes a posted picture, and counts by the proxy's entry alone", async () => {
  const post = (width, chain) =>
    send(site.url, `/img/upload/w_${width}`, { method: 'POST', body: PHOTO, headers: { 'x-forwarded-for': chain } });
  const replies = [await post(30, '192.0.2.1, 203.0.113.7'), await post(60, '192.0.2.2, 203.0.113.7')];
  expect((await pixelsOf(replies[0].body)).size).toBe('30x20');
  const { stdout } = await fstop('limits', 'show', '203.0.113.7', '--data', join(app.folder, '.fstop'));
  expect(stdout).toMatch(/day +2 +10000/);
});
