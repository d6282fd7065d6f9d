import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { awsPath, awsSigned, readerFor, uids } from '../../../support/jobs.ts';

const NOW = Date.parse('2030-01-01T00:00:00Z');
const reader = (settings) =>
  readerFor({ url_dialect: 'aws', originals_alias: 'originals', source_buckets: ['other'], ...settings }, () => NOW);
const read = reader();
const edited = (edits, more) => awsPath({ key: 'a.jpg', edits, ...more });

test('all three forms compile to the job that /upload makes for the same picture', async () => {
  const { job } = await read('/upload/w_200,h_100,c_1,pns_0,o_webp/a.jpg');
  for (const url of [
    edited({ resize: { width: '200', height: 100 }, toFormat: 'webp' }, { bucket: 'originals' }),
    '/200x100/filters:format(webp)/a.jpg',
    '/a.jpg?width=200&height=100&format=webp',
  ]) {
    expect((await read(url)).job, url).toEqual(job);
  }
});

test('any key arrives as it was, however the base64 is spelt', () =>
  fc.assert(
    fc.asyncProperty(uids, async (key) => {
      const base64 = awsPath({ key }).slice(1);
      const spellings = [base64, encodeURIComponent(base64), Buffer.from(base64, 'base64').toString('base64url')];
      for (const path of [...spellings, `9x9/${encodeURIComponent(key)}`]) {
        expect((await read(`/${path}`)).job.source).toEqual({ type: 'original', key });
      }
    }),
  ));

test.each([
  ['/photos/fit-in/9x9/2020/10x10.jpg', { type: 'original', key: 'photos/2020/10x10.jpg' }],
  ['/eyes', { type: 'original', key: 'eyes' }],
  ['/s3:originals/9x9/a.jpg', { type: 'original', key: 'a.jpg' }],
  ['/9x9/s3:other/a.jpg', { type: 's3', bucket: 'other', key: 'a.jpg' }],
  [awsPath({ bucket: 'other', key: 'a.jpg' }), { type: 's3', bucket: 'other', key: 'a.jpg' }],
])('%s is of %j', async (url, source) => expect((await read(url)).job.source).toEqual(source));

test.each([
  ['/a.jpg', { format: 'input' }],
  ['/filters:quality(60)/a.jpg', { format: 'input', quality: 60 }],
  ['/filters:autojpg()/a.png', { format: 'jpeg' }],
  [edited({ jpeg: { quality: 60 } }), { format: 'jpeg', quality: 60 }],
  [edited({ jpeg: { quality: 60, force: false } }), { format: 'input', quality: 60 }],
  [
    edited({ toFormat: 'webp', webp: { quality: 70 }, jpeg: { quality: 9 } }, { outputFormat: 'png' }),
    { format: 'webp', quality: 70 },
  ],
  [edited({ avif: { quality: 50 } }), { format: 'avif', quality: 75 }],
  [
    edited({ webp: { lossless: true } }, { effort: 6 }),
    { format: 'webp', tuning: { webp: { lossless: true, effort: 6 } } },
  ],
])('%s is written as %j', async (url, output) => expect((await read(url)).job.output).toEqual(output));

test.each([
  [
    edited({ tint: { r: 1 }, resize: { width: 9, odd: 1 }, rotate: null }, { headers: { a: 'b' } }),
    ['headers', 'tint', 'resize.odd'],
  ],
  [edited({ contentModeration: false, extend: { top: 1, extendWith: 'mirror' } }), ['extend.extendWith']],
  ['/filters:equalize():strip_exif():rgb(1,2,3)/a.jpg?v=2', ['equalize', 'rgb', 'v']],
])('%s ignores %j', async (url, ignored) => expect((await read(url)).ignored).toEqual(ignored));

test.each([
  [edited({ contentModeration: true }), 'contentModeration'],
  [edited({ contentModeration: { blur: 50 } }), 'contentModeration'],
  [edited({ median: 30 }), 'median'],
  [edited({ overlayWith: { bucket: 'other', key: 'm.png' } }), 'overlayWith'],
  [edited({ overlayWith: { key: 'm.png', options: { tile: true } } }), 'overlayWith.options.tile'],
  ['/filters:convolution(1;1;1;1,2,true)/a.jpg', 'convolution'],
  ['/filters:watermark(originals,a.png):watermark(originals,b.png)/a.jpg', 'watermark'],
])('%s would hide something, and is refused by name', async (url, name) => {
  await expect(read(url)).rejects.toMatchObject({
    status: 400,
    message: expect.stringMatching(`^'${name}' cannot be honoured`),
  });
});

test.each([
  [awsPath({ edits: {} }), /^key is missing/],
  [awsPath({ key: '../a' }), /'\.\.' part/],
  [edited([]), /^edits must be an object/],
  [edited({ resize: { width: 'wide' } }), /^resize.width is 'wide'/],
  [edited({ blur: [1] }), /^blur is a list/],
  [edited({}).slice(0, -6), /not a whole JSON request/],
  [awsPath({ bucket: 'secret', key: 'a' }), /neither originals_alias nor in source_buckets/],
  ['/filters:blur(4/a.jpg', /not a list of filters/],
  ['/filters:blur(much)/a.jpg', /^blur is 'much'/],
  ['/9x9:5x5/a.jpg', /^crop.width is -4/],
  ['/a.jpg?format=tiff', /^format is 'tiff'/],
  ['/a.jpg?expires=20300231T000000Z', /^expires is/],
])('%s is refused with its cause', (url, message) => expect(read(url)).rejects.toThrow(message));

describe('with aws_secret', () => {
  const locked = reader({ aws_secret: 'secret' });
  const signedText = '/9x9/a%20b.jpg?a=b c&expires=20300101T000100Z&width=5';
  const signed = (query) => awsSigned(`/9x9/a%20b.jpg?${query}`, 'secret', signedText);
  const url = signed('width=5&expires=20300101T000100Z&a=b%20c');

  test('takes a signature of the path alone, or with the query sorted and unescaped', async () => {
    expect((await locked(awsSigned(edited({}), 'secret'))).ignored).toEqual([]);
    expect((await locked(`${url}&fs_as=attachment`)).delivery).toEqual({ expires: NOW / 1000 + 60 });
    await expect(locked(awsSigned('/a?expires=20300101T000000Z', 'secret'))).rejects.toMatchObject({
      code: 'url_expired',
    });
  });

  test.each([
    url.replace(/&signature=.*/, ''),
    url.replace('9x9', '8x8'),
    `${url}&width=6`,
    awsSigned('/a.jpg', 'another'),
    // These sign the same text, and have lost their expiry.
    signed(`a=${encodeURIComponent('b c&expires=20300101T000100Z')}&width=5`),
    signed(`${encodeURIComponent('a=b c&expires')}=20300101T000100Z&width=5`),
  ])('refuses %s', (changed) => expect(locked(changed)).rejects.toMatchObject({ code: 'bad_signature' }));
});
