// test/frameworks/ runs the service in Astro itself.
import { expect, test } from 'vitest';
import service from '../../../lib/client/astro.ts';

const imported = { src: '/_astro/a.1f2e.jpg', width: 900, height: 600, format: 'jpg' };
const configured = (config = {}) => ({ service: { config } });
const box = { src: '/a.jpg', width: 30, height: 20 };

test.each([
  [{}, 'w_30,h_20,c_1,ks_1'],
  [{ fit: 'contain', format: 'webp', quality: 'mid' }, 'w_30,h_20,o_webp,q_50'],
  [{ fit: 'fill', quality: '61', background: 'red' }, 'w_30,h_20,par_0,bg_red,q_61'],
  [{ position: 'bottom left' }, 'w_30,h_20,c_1,ks_1,fpx_0,fpy_1'],
  [{ position: '25% 50%' }, 'w_30,h_20,c_1,ks_1,fpx_0.25,fpy_0.5'],
  [{ position: 'attention', fstop: { crop: null, faceBlur: true } }, 'w_30,h_20,ks_1,smc_1,fb_1'],
])('the props %j', (props, options) => {
  expect(service.getURL({ ...box, ...props }, configured())).toBe(`/upload/${options}/a.jpg`);
});

test.each([
  [{ fit: 'outside' }, {}, "fit is 'outside'"],
  [{ position: '10px' }, {}, "position is '10px'"],
  [{ quality: 'best' }, {}, 'quality is NaN'],
  [{}, { secret: 's' }, "no option 'secret'"],
])('%j with %j is refused', (props, config, message) => {
  expect(() => service.getURL({ ...box, ...props }, configured(config))).toThrow(message);
});

test("an import's candidates end at its own width", () => {
  const config = configured({ uploadsImports: true });
  const candidates = service.getSrcSet(
    { ...box, src: imported, width: 600, height: 400, widths: [600, 1200, 1800] },
    config,
  );
  expect(candidates.map(({ transform, descriptor }) => `${service.getURL(transform, config)} ${descriptor}`)).toEqual([
    '/upload/w_600/_astro/a.1f2e.jpg 600w',
    '/upload/w_600,dpr_1.5/_astro/a.1f2e.jpg 900w',
  ]);
});

test('an import that fstop cannot reach is not shown without its options', () => {
  expect(service.getURL({ ...box, src: imported }, configured())).toBe(imported.src);
  expect(() => service.getURL({ ...box, src: imported, fstop: { faceBlur: true } }, configured())).toThrow(
    'cannot reach',
  );
});
