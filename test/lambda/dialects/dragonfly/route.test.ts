import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../../../support/cleanup.ts';
import { startOrigin } from '../../../support/http.ts';
import { dragonflySha, encodeSteps, jobPath, legacySha, marshal, readerFor } from '../../../support/jobs.ts';
import { expectColour, pixelsOf, positions, threeFrames } from '../../../support/pictures.ts';
import { startFstop } from '../../../support/server.ts';

const map = await positions(300, 200).png().toBuffer();
const files = { 'map.png': map, 'frames.gif': await threeFrames() };
const settings = { allow_legacy_urls: true, whitelist_domains: '127.0.0.1', allow_private_sources: true };
const { get, images } = await startFstop({ ...settings, dragonfly_file_root: '/var/app/public' }, { files });
const FETCH = ['f', 'map.png'];
const [f, p, e] = ['f', 'p', 'e'].map(Symbol.for);

async function picture(path) {
  const { status, body } = await get(path);
  expect(status, body.subarray(0, 200).toString()).toBe(200);
  return body;
}

/** The result's size, and the point of the 300x200 source that its top left corner shows. */
async function expectView(path, size, [x, y]) {
  const pixels = await pixelsOf(await picture(path));
  expect(pixels.size).toBe(size);
  expectColour(pixels.at(0, 0), [(255 * x) / 299, (255 * y) / 199]);
}

test.each([
  ['150x150', '150x100', [0, 0]],
  ['600x', '600x400', [0, 0]],
  ['x50', '75x50', [0, 0]],
  ['40x90!', '40x90', [0, 0]],
  ['600x600>', '300x200', [0, 0]],
  ['150x150>', '150x100', [0, 0]],
  ['150x150<', '300x200', [0, 0]],
  ['450x450<', '450x300', [0, 0]],
  ['100x100^', '150x100', [0, 0]],
  ['50x25%', '150x50', [0, 0]],
  ['15000@', '150x100', [0, 0]],
  ['100x100#', '100x100', [50, 0]],
  ['100x100#ne', '100x100', [100, 0]],
  ['150x50#s', '150x50', [0, 100]],
  ['40x30+50+100', '40x30', [50, 100]],
  ['100x100+250+150', '50x50', [250, 150]],
  ['40x30se', '40x30', [260, 170]],
])('the geometry %s gives %s from %j', (geometry, size, corner) =>
  expectView(jobPath(FETCH, ['p', 'thumb', geometry]), size, corner),
);

test('steps run in their order', async () => {
  const [cut, turn] = [
    ['p', 'thumb', '40x30+10+20'],
    ['p', 'rotate', 90],
  ];
  await expectView(jobPath(FETCH, cut, turn), '30x40', [10, 49]);
  await expectView(jobPath(FETCH, turn, cut), '40x30', [20, 189]);
});

test("the source's format is kept until a step names another", async () => {
  const formatOf = async (...steps) => {
    const { format, pages = 1 } = await sharp(await picture(jobPath(...steps))).metadata();
    return `${format} ${pages}`;
  };
  expect(await formatOf(['f', 'frames.gif'], ['p', 'thumb', '30x'])).toBe('gif 3');
  expect(await formatOf(['f', 'frames.gif'], ['p', 'thumb', '30x', { frame: 1, format: 'png' }])).toBe('png 1');
  expect(await formatOf(FETCH, ['p', 'encode', 'gif'], ['p', 'encode', 'JPG', '-quality 30'])).toBe('jpeg 1');
  const sized = (quality) => picture(jobPath(FETCH, ['p', 'encode', 'jpg', `-flatten -quality ${quality}`]));
  expect((await sized(20)).length).toBeLessThan((await sized(95)).length);
});

test("a generator's options may be spelt in Ruby's way or CSS's", async () => {
  const ruby = await get(jobPath(['g', 'text', 'Hi', { font_size: 20, background_color: 'red', padding_left: 9 }]));
  const css = await get(
    jobPath(['g', 'text', 'Hi', { 'font-size': '20px', 'background-color': '#f00', padding: '0 0 0 9' }]),
  );
  expectColour((await pixelsOf(ruby.body)).at(0, 0), [255, 0, 0, 255]);
  expect([css.headers['x-fstop-cache'], css.headers.etag]).toEqual(['hit', ruby.headers.etag]);
});

test("text's font stands for its family", async () => {
  const drawn = (options) => picture(jobPath(['g', 'text', 'Hi', options]));
  expect(await drawn({ font: 'Times-Roman' })).toEqual(await drawn({ font_family: 'Times' }));
  expect(await drawn({ font: 'Times-Roman' })).not.toEqual(await drawn({}));
});

test('a remote source is under the host list, with or without its scheme', async () => {
  const origin = await startOrigin((_, reply) => reply.end(map));
  await picture(jobPath(['fu', `${origin.url.replace('http://', '')}/a.png?b=c`]));
  expect(origin.seen.map(({ url }) => url)).toEqual(['/a.png?b=c']);
  expect((await get(jobPath(['fu', origin.url.replace('127.0.0.1', 'localhost')]))).status).toBe(403);
});

test('a file is read only inside the originals', async () => {
  const outside = join(folderWith({ 'outside.png': map }), 'outside.png');
  symlinkSync(outside, join(images, 'link.png'));
  const statusOf = async (path) => (await get(jobPath(['ff', path]))).status;
  for (const path of ['./map.png', join(images, 'map.png'), '/var/app/public/map.png'])
    expect(await statusOf(path)).toBe(200);
  for (const path of [
    outside,
    `${images}/../x/outside.png`,
    '/var/app/public-not/map.png',
    `/var/app/public/${outside}`,
  ]) {
    expect(await statusOf(path)).toBe(403);
  }
  expect(await statusOf('link.png')).toBe(404);
});

test.each([
  [[], 'A job is a list'],
  [[['p', 'flip']], 'The first step'],
  [[FETCH, FETCH], 'After the first'],
  [[FETCH, ['p', 'convert', '-write /tmp/x']], "no processor 'convert'"],
  [[FETCH, ['p', 'constructor']], "no processor 'constructor'"],
  [[['g', 'convert', 'xc:red']], "no generator 'convert'"],
  [[FETCH, ['p', 'thumb', '10x10 -write x']], "geometry is '10x10 -write x'"],
  [[FETCH, ['p', 'thumb', '10x', { input_args: '-x' }]], "no option 'input_args'"],
  [[FETCH, ['p', 'encode', 'jpg', '-write x']], "not '-write x'"],
  [[FETCH, ['p', 'thumb', '9000x9000#']], 'past the limit of 8192'],
  [[['g', 'plasma', 9000, 1]], 'past the limit of 8192'],
  [[FETCH, ...Array(33).fill(['p', 'flip'])], 'past the limit of 32'],
])('the job %j is refused for free', async (steps, message) => {
  const reply = await get(jobPath(...steps));
  expect([reply.status, reply.headers['x-ratelimit-limit']]).toEqual([400, undefined]);
  expect(reply.json().message).toContain(message);
});

describe('Dragonfly 0.8', () => {
  const legacyPath = (...steps) => `/media/${marshal(steps).toString('base64url')}`;

  test.each([
    ['flip', [], '300x200', [0, 199]],
    ['flop', [], '300x200', [299, 0]],
    ['resize', ['60x'], '60x40', [2, 2]],
    ['crop', [{ width: 40, height: 30, x: 130, y: 5, gravity: 'se' }], '40x30', [130, 165]],
    ['resize_and_crop', [{ width: 100, height: 100, gravity: 'e' }], '100x100', [100, 0]],
    ['rotate', [-90, { background_colour: 'red' }], '200x300', [299, 0]],
    ['auto_orient', [], '300x200', [0, 0]],
  ])('%s', (name, args, size, corner) =>
    expectView(legacyPath([f, 'map.png'], [p, Symbol.for(name), ...args], [e, Symbol.for('png')]), size, corner),
  );

  test("plain's colour and format stand by position", async () => {
    const body = await picture(legacyPath([Symbol.for('g'), Symbol.for('plain'), 4, 3, 'navy', { format: 'gif' }]));
    expect(body.toString('latin1', 0, 3)).toBe('GIF');
    expectColour((await pixelsOf(body)).at(1, 1), [0, 0, 128]);
  });

  test('is refused unless allowed, and its signature is checked', async () => {
    const path = legacyPath([f, 'é.png'], [p, Symbol.for('rotate'), 1.5]);
    const url = `${path}?s=${legacySha('s', 'fé.pngprotate1.5')}`;
    const read = readerFor({ dragonfly_secret: 's', allow_legacy_urls: true });
    expect((await read(url)).job.steps).toEqual([{ op: 'rotate', degrees: 1.5 }]);
    await expect(read(`${path}?s=00000000`)).rejects.toThrow('signature');
    await expect(readerFor({ dragonfly_secret: 's' })(url)).rejects.toThrow('allow_legacy_urls is off');
  });
});

describe("Dragonfly's signature", () => {
  const read = readerFor({ dragonfly_secret: 's' });
  const signed = (steps, joined) => `/media/${encodeSteps(steps)}?sha=${dragonflySha('s', joined)}`;

  test.each([
    ['[["f","a"],["p","thumb","9x",{"frame":0,"format":"png"}]]', 'fapthumb9xformatpngframe0'],
    ['[["f","a"],["p","rotate",90.0]]', 'faprotate90.0'],
    ['[["f","\\u00e9\\"1"],["p","encode","jpg",null]]', 'fé"1pencodejpg'],
  ])('covers %s as %s', async (json, joined) => {
    await read(signed(json, joined));
    for (const url of [signed(json, `${joined}x`), signed(json, joined).slice(0, -1), `/media/${encodeSteps(json)}`]) {
      await expect(read(url)).rejects.toMatchObject({ code: 'bad_signature' });
    }
  });

  test('vouches for no name or expiry', async () => {
    const { delivery } = await read(`${signed([['f', 'a']], 'fa')}&fs_name=x.exe&fs_as=attachment`);
    expect(delivery).toEqual({});
  });

  test("0.8's short form is taken only where legacy URLs are", async () => {
    await expect(read(`${jobPath(['f', 'a'])}?sha=${legacySha('s', 'fa')}`)).rejects.toThrow('signature');
  });

  test.each([
    [[['f', 'a', 'pflippthumb400x30+0+0']]],
    [
      [
        ['f', 'a'],
        ['p', 'flip', 'pthumb400x30+0+0'],
      ],
    ],
    [
      [
        ['f', 'a'],
        ['p', 'flip', { pthumb: '400x30+0+0' }],
      ],
    ],
    [
      [
        ['f', 'a'],
        ['p', 'flip'],
        ['p', 'thumb', '400', { x30: '+0+0' }],
      ],
    ],
    [
      [
        ['f', 'a'],
        ['p', 'flip'],
        ['p', 'thumb', '400x30', null, '+0+0'],
      ],
    ],
  ])('does not let a crop be hidden, as in %j', async (steps) => {
    await expect(read(signed(steps, 'fapflippthumb400x30+0+0'))).rejects.toMatchObject({ code: 'bad_job' });
  });
});

describe('url_format', () => {
  // Its base64url holds both a hyphen and an underscore.
  const uid = 'a>>>???';
  const job = encodeSteps([['f', uid]]);
  const sha = dragonflySha('s', `f${uid}`);

  test.each([
    ['/media/:job/:name', `/media/${job}/a%20b.c.png?sha=${sha}`],
    ['/media/:job/:name', `/media/${job}.png?sha=${sha}`],
    ['/media/:job/:name', `/media/${job}/caf%E9.png?x=1&sha=${sha}`],
    ['/media/:job/:name', `/media/${job.replace('-', '+').replace('_', '/')}/a.png?sha=${sha}`],
    ['/media/:job/:name', `/media/${job.replace('-', '%2B').replace('_', '~')}%3D?sha=${sha}`],
    ['/i/:job/:basename.:ext', `/i/${job}/a.png?sha=${sha}`],
    ['/i/:job/:basename.:ext', `/media/${job}?sha=${sha}`],
    ['/i/:job/:sha/:name', `/i/${job}/${sha}/a.png`],
    ['/i/:sha/:job', `/i/${sha}/${job}`],
    ['/i/:name/:job', `/i/a.png/${job}?sha=${sha}`],
    ['/i/:name/:job', `/i/${job}?sha=${sha}`],
    ['/i/:job-:basename.:ext', `/i/${job}-my-photo.png?sha=${sha}`],
    ['/i/:basename-:job.:ext', `/i/my-own-photo-${job}.png?sha=${sha}`],
    ['/i/:job-:sha', `/i/${job}-${sha}`],
    ['/:job', `/${job}?sha=${sha}`],
  ])('%s reads %s', async (url_format, url) => {
    expect(job).toMatch(/-.*_/);
    expect((await readerFor({ url_format, dragonfly_secret: 's' })(url)).job.source.key).toBe(uid);
  });
});
