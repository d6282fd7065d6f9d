import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { imgixSigned, readerFor, uids } from '../../../support/jobs.ts';

const NOW = 1_800_000_000;
const reader = (settings) => readerFor({ url_dialect: 'imgix', ...settings }, () => NOW * 1000);
const read = reader();

test('a URL compiles to the job that /upload makes for the same picture', async () => {
  const { job } = await read('/a/b.jpg?w=200&h=100&fit=crop&dpr=2&auto=format,compress&ixlib=js-3.8.0', ['avif']);
  expect(job).toEqual((await read('/upload/w_200,h_100,c_1,pns_0,dpr_2/a/b.jpg', ['avif'])).job);
});

test('any key arrives as it was', () =>
  fc.assert(
    fc.asyncProperty(uids, async (key) => {
      const path = encodeURI(`dir/${key}`).replace(/[#?:+]/g, encodeURIComponent);
      expect((await read(`/${path}?w=1`)).job.source).toEqual({ type: 'original', key: `dir/${key}` });
    }),
  ));

test.each([
  [`/${encodeURIComponent('https://a.example/b.jpg?c=d')}?w=1`, 'https://a.example/b.jpg?c=d'],
  ['/https://a.example/b.jpg?w=1', 'https://a.example/b.jpg'],
])('%s is remote', async (url, source) => expect((await read(url)).job.source).toEqual({ type: 'url', url: source }));

test.each([
  ['', [], 'input'],
  ['fm=pjpg', ['avif'], 'jpeg'],
  ['auto=compress&auto=format', [], 'auto'],
  ['auto=format&fm=png', [], 'png'],
  ['auto=format&fm=png', ['webp'], 'auto'],
])('?%s for a viewer who takes %j is %s', async (query, accepts, format) => {
  expect((await read(`/a.jpg?${query}`, accepts)).job.output.format).toBe(format);
});

test.each([
  ['sepia=80&vib=1&utm_source=x&ixid=1', ['sepia', 'vib', 'utm_source']],
  ['w=9&ar=1:1&crop=top&fp-x=0.1', ['ar', 'crop', 'fp-x']],
  ['auto=format,enhance&fm=jp2&frame=2-4', ['frame', 'auto', 'fm']],
  ['w=9&h=9&fit=fill&fill=blur', ['fill']],
  ['txt=a&txt-font=Futura&mark-tile=grid', ['txt-font', 'mark-tile']],
  ['px=0&bg-remove=false&blend=&cs=srgb', []],
])('?%s ignores %j', async (query, ignored) => {
  expect((await read(`/a.jpg?${query}`)).ignored.toSorted()).toEqual(ignored.toSorted());
});

test.each([
  ['px=20', 'px'],
  ['blend=/cover.png', 'blend'],
  ['b64=L2NvdmVyLnBuZw', 'b64'],
  ['blendclr=000', 'blendclr'],
  ['lp-blur=50', 'lp-blur'],
  ['background-remove=true', 'background-remove'],
  ['object-removal-rect=1,1,9,9', 'object-removal-rect'],
  ['mask=https://a.example/m.png', 'mask'],
  ['mark=https://a.example/m.png', 'mark'],
  ['mark=m.png&mark-base=https://a.example/', 'mark'],
  ['mark=m.png&mtile=grid', 'mtile'],
  ['mark=m.png&mark-fit=scale', 'mark-fit'],
])('?%s would hide something, and is refused by name', async (query, name) => {
  await expect(read(`/a.jpg?${query}`)).rejects.toMatchObject({
    status: 400,
    message: expect.stringMatching(`^'${name}' cannot be honoured`),
  });
});

test.each(['w=abc', 'blur=-1', 'fit=cover', 'fm=json', 'rect=1,2,3', 'bg=nocolour', 'expires=soon'])(
  '?%s is a bad value',
  (query) => expect(read(`/a.jpg?${query}`)).rejects.toThrow(new RegExp(`^${query.replace('=', " is '")}', but takes`)),
);

test('dl asks for a download', async () => {
  expect((await read('/a.jpg?dl=my%20cat.jpg')).delivery).toMatchObject({
    disposition: 'attachment',
    name: 'my cat.jpg',
  });
  expect((await read('/a.jpg?dl')).delivery).toEqual({ disposition: 'attachment' });
});

describe('with imgix_secret', () => {
  const locked = reader({ imgix_secret: 'FOO123bar' });
  const url = imgixSigned(`/a%20b.jpg?w=400&expires=${NOW + 60}`, 'FOO123bar');

  test("takes the examples of imgix's own specification", async () => {
    await locked('/users/1.png?s=6797c24146142d5b40bde3141fd3600c');
    expect((await locked('/users/1.png?w=400&h=300&s=c7b86f666a832434dd38577e38cf86d1')).ignored).toEqual([]);
  });

  test("honours the expiry, and none of fstop's own parameters", async () => {
    expect((await locked(`${url}&fs_as=attachment&fs_exp=${NOW + 999}`)).delivery).toEqual({ expires: NOW + 60 });
    await expect(locked(imgixSigned(`/a.jpg?expires=${NOW}`, 'FOO123bar'))).rejects.toMatchObject({
      code: 'url_expired',
    });
  });

  test.each([
    url.replace(/&s=.*/, ''),
    url.replace('400', '401'),
    url.replace('a%20b', 'a'),
    url.replace(/&expires=\d+/, ''),
    `${url}&blur=0`,
    imgixSigned('/a.jpg?w=400', 'another'),
    '/upload/w_400/a.jpg',
  ])('refuses %s', (changed) => expect(locked(changed)).rejects.toMatchObject({ code: 'bad_signature' }));
});
