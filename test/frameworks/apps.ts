// Builds and serves an app of this folder, and looks at its pages in Chromium.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import sharp from 'sharp';
import { expect, inject, vi } from 'vitest';
import { startBrowser } from '../support/browser.ts';
import { atEnd, folderWith } from '../support/cleanup.ts';
import { startOrigin } from '../support/http.ts';
import { positions } from '../support/pictures.ts';
import { startFstop } from '../support/server.ts';

export const INSTALLED = inject('frameworks');
export const SECRET = 'a secret that no browser may ever be sent';

export const PHOTO = await positions(1800, 1200).jpeg().toBuffer();
/** It states a size far below the one that pages show it at. */
export const LOGO =
  '<svg xmlns="http://www.w3.org/2000/svg" width="24" height="12"><circle cx="12" cy="6" r="5"/></svg>';
export const PUBLIC_FILES = { 'photos/sandy beach.jpg': PHOTO, 'logo.svg': LOGO };

/** A deployment whose originals are the apps' public files, and which may fetch from this machine. */
export const startDeployment = (settings = {}) =>
  startFstop({ whitelist_domains: ['127.0.0.1'], allow_private_sources: true, ...settings }, { files: PUBLIC_FILES });

export async function startRemotePhoto() {
  const { url } = await startOrigin((_, reply) => reply.writeHead(200, { 'content-type': 'image/jpeg' }).end(PHOTO));
  return `${url}/remote.jpg?v=2`;
}

/** A site has to know its address before it is built. */
export async function freeAddress() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await promisify(server.close).call(server);
  return { port: String(port), url: `http://127.0.0.1:${port}` };
}

/** A copy of the app beside the installed frameworks, with its pictures. Its commands get these variables. */
export function copyApp(name, variables) {
  const folder = mkdtempSync(join(INSTALLED, `${name}-`));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  cpSync(join(import.meta.dirname, name), folder, { recursive: true });
  cpSync(folderWith(PUBLIC_FILES), join(folder, 'public'), { recursive: true });
  cpSync(folderWith({ 'imported.jpg': PHOTO, 'imported.svg': LOGO }), join(folder, 'assets'), { recursive: true });
  const { PATH, HOME } = process.env;
  const env = {
    PATH,
    HOME,
    NEXT_TELEMETRY_DISABLED: '1',
    ASTRO_TELEMETRY_DISABLED: '1',
    ASTRO_DISABLE_UPDATE_CHECK: 'true',
    ...variables,
  };
  const bin = (command) => (command === 'node' ? process.execPath : join(INSTALLED, 'node_modules/.bin', command));
  return {
    folder,
    run: (command, ...args) =>
      promisify(execFile)(bin(command), args, { cwd: folder, env }).catch((error) => {
        throw new Error(`${error.message}\n${error.stdout}`);
      }),
    /** Resolves once `url` answers. */
    async serve(url, command, ...args) {
      const child = spawn(bin(command), args, { cwd: folder, env, stdio: ['ignore', 'ignore', 'inherit'] });
      const ended = once(child, 'exit');
      atEnd(() => child.kill() && ended);
      await vi.waitFor(() => fetch(url), { timeout: 120_000, interval: 250 });
    },
  };
}

const browser = await startBrowser();

/**
 * Loads a page on a dense screen, and fails on any error or warning. Gives each `<img>` by its `alt`, with
 * `got`: who sent the picture, its format and its pixels, as in `fstop avif 800x533`.
 */
export async function imagesOn(url, { width = 1000 } = {}) {
  const page = await browser.newPage({ viewport: { width, height: 5000 }, deviceScaleFactor: 2 });
  const [problems, replies] = [[], new Map()];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => {
    const isProblem = ['error', 'warning'].includes(message.type()) && !message.location().url.endsWith('favicon.ico');
    if (isProblem) problems.push(`${message.text()} ${message.location().url}`);
  });
  page.on('response', (reply) => replies.set(reply.url(), reply));
  await page.goto(url);
  await page.waitForFunction(() => [...document.images].every((image) => image.complete));
  expect(problems).toEqual([]);
  const shown = await page.$$eval('img', (images) =>
    images.map((image) => ({
      ...Object.fromEntries([...image.attributes].map(({ name, value }) => [name, value])),
      url: image.currentSrc,
      isShown: image.naturalWidth > 0,
    })),
  );
  const images = {};
  for (const { isShown, ...image } of shown) {
    expect(isShown, image.url).toBe(true);
    const reply = replies.get(image.url.replace(/#.*/, ''));
    const { width, height } = await sharp(await reply.body()).metadata();
    const headers = reply.headers();
    const format = /^image\/(\w+)/.exec(headers['content-type'])[1];
    images[image.alt] = {
      ...image,
      got: `${headers['x-fstop-cache'] ? 'fstop' : 'site'} ${format} ${width}x${height}`,
    };
  }
  await page.close();
  return images;
}

export const summaryOf = (images) => Object.fromEntries(Object.entries(images).map(([alt, { got }]) => [alt, got]));
