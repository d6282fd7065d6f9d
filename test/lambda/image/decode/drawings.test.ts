import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../../../support/cleanup.ts';
import { startOrigin } from '../../../support/http.ts';
import { expectColour, pixelsOf, solid } from '../../../support/pictures.ts';
import { jobOf, renderJob } from '../../../support/render.ts';
import { decoded, expectRefusal, infoOf } from './expect.ts';
import { embedded, joined, pdf, pdfStream, svg } from './files.ts';

const [RED, BLUE] = [
  [255, 0, 0, 255],
  [0, 0, 255, 255],
];
const count = ({ data }, matches) => data.filter((value, at) => at % 4 === 0 && matches(value, data[at + 3])).length;

/** Red up to the middle, then blue, inside an empty margin. */
const HALVES = {
  SVG: (width, height, margin = 0) => {
    const upTo = (right) => `M${margin} ${margin}H${right}V${height - margin}H${margin}`;
    return svg(
      `<path d="${upTo(width - margin)}" fill="#00f"/><path d="${upTo(width / 2)}" fill="red"/>`,
      `width="${width}" height="${height}"`,
    );
  },
  PDF: (width, height, margin = 0) => {
    const upTo = (right) => `${margin} ${margin} ${right - margin} ${height - 2 * margin} re f`;
    return pdf([
      { size: `${width} ${height}`, content: `0 0 1 rg ${upTo(width - margin)} 1 0 0 rg ${upTo(width / 2)}` },
    ]);
  },
};

describe.each(Object.entries(HALVES))('%s', (_, halves) => {
  test.each([
    ['w_600,pns_0', '600x400', 300],
    ['dnst_720', '240x160', 120],
    ['w_400,h_400,c_1,pns_0', '400x400', 200],
    ['w_600,h_50,par_0', '600x50', 300],
    ['e_1,p1x_10,p1y_4,p2x_16,p2y_8,w_600,pns_0', '600x400', 200],
    ['e_1,p1x_11,p1y_4,p2x_13,p2y_5,w_2000,pns_0', '2000x1000', 1000],
  ])('is drawn sharply for %s', async (options, size, edge) => {
    const result = await decoded(halves(24, 16), options);
    expect(result.size).toBe(size);
    expectColour([...result.at(edge - 2, 20), ...result.at(edge + 1, 20)], [...RED, ...BLUE]);
  });

  test.each(['trim_1,w_400,pns_0', 'e_1,p1x_2,p1y_2,trim_1,w_400,pns_0'])('is as sharp for %s', async (options) => {
    const result = await decoded(halves(24, 16, 6), options);
    expect(result.size).toMatch(/^400x13[34]$/);
    expectColour([...result.at(197, 60), ...result.at(202, 60)], [...RED, ...BLUE]);
  });

  test('keeps the size of what is trimmed, where it may not be enlarged', async () =>
    expect((await decoded(halves(24, 16, 6), 'trim_1,w_20')).size).toBe('12x4'));

  test('is as sharp, and as large as a photograph would be, when it is turned before it is enlarged', async () => {
    const steps = [{ op: 'rotate', degrees: 30 }, ...jobOf('w_600,pns_0').steps];
    const from = async (file) => pixelsOf((await renderJob({ ...jobOf('o_png'), steps }, file)).body);
    const [drawing, photograph] = [await from(halves(24, 16)), await from(await solid('red', 24, 16).png().toBuffer())];
    expect(drawing.size).toBe(photograph.size);
    const row = Array.from({ length: 100 }, (_, x) => drawing.at(250 + x, drawing.height >> 1));
    expect(row.filter(([red, , blue]) => red > 20 && blue > 20).length).toBeLessThan(4);
  });

  test('can be a sliver that covers a box', async () => {
    const { size, at } = await decoded(halves(2000, 4), 'w_200,h_200,c_1,pns_0');
    expect(size).toBe('200x200');
    expectColour([...at(80, 100), ...at(120, 100)], [...RED, ...BLUE]);
  });

  test('is limited by what is drawn', async () => {
    const { size, at } = await decoded(halves(1000, 1000), 'dnst_1200,w_10');
    expect([size, at(1, 1)]).toEqual(['10x10', RED]);
    expectColour((await decoded(halves(30_000, 40_000), 'w_90')).at(50, 60), BLUE);
    await expectRefusal(decoded(halves(1000, 1000), 'w_900', { maxPixels: 1e5 }), 400, /900x900/);
  });
});

describe('an SVG', () => {
  const square = '<rect width="96" height="64" fill="red"/>';

  test.each([
    ['gzipped', gzipSync(svg(square))],
    ['in UTF-16', Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-16"?>${svg(square)}`, 'utf16le')],
    ['with a byte-order mark and a blank line', svg(square, undefined, '\ufeff\n<?xml version="1.0"?>')],
    [
      'with a long licence and entities',
      svg('&r;', undefined, `<!--${'x'.repeat(9000)}--><!DOCTYPE svg [<!ENTITY r '${square}'>]>`),
    ],
    ['with a namespace prefix', Buffer.from(`${svg(square)}`.replace(/<\/?/g, '$&svg:').replace('xmlns', 'xmlns:svg'))],
    ['with a viewBox alone', svg(square, 'viewBox="0 0 96 64"')],
    ['with a size in per cent', svg(square, 'width="100%" height="100%" viewBox="0 0 96 64"')],
    ['with an attribute of 11 MB', svg(`<g id="${'x'.repeat(11e6)}">${square}</g>`)],
  ])('is read %s', async (_, file) => {
    const { size, at } = await decoded(file);
    expect([size, at(5, 5)]).toEqual(['96x64', RED]);
  });

  test('in inches has `dnst` pixels to the inch', async () => {
    expect((await decoded(svg('', 'width="2in" height="1in"'), 'dnst_150')).size).toBe('300x150');
  });

  test('shows an embedded picture, and nothing from a file or a host', async () => {
    const [red, style] = [await solid('red', 96, 64).png().toBuffer(), 'rect { fill: red }'];
    const files = { 'a.png': red, 'a.css': style, 'a.svg': svg(`<g id="a">${square}</g>`), 'a.xml': square };
    const folder = folderWith(files);
    const origin = await startOrigin(({ url }, reply) => reply.end(files[url.slice(1)]));
    const plain = '<rect width="96" height="64"/>';
    const reds = (file) =>
      decoded(file).then(
        (result) => count(result, (red, alpha) => red > 0 && alpha > 0),
        ({ status }) => (status === 422 ? 0 : status),
      );
    expect(await reds(svg(embedded(red)))).toBe(96 * 64);

    for (const base of [join(folder, '/'), `file://${folder}/`, `${origin.url}/`]) {
      for (const file of [
        svg(`<image width="96" height="64" href="${base}a.png"/>`),
        svg(`<use href="${base}a.svg#a"/>`),
        svg(`<filter id="f"><feImage href="${base}a.png"/></filter><g filter="url(#f)">${plain}</g>`),
        svg(`<style>@import url("${base}a.css");</style>${plain}`),
        svg(plain, undefined, `<?xml-stylesheet type="text/css" href="${base}a.css"?>`),
        svg(`<include xmlns="http://www.w3.org/2001/XInclude" href="${base}a.svg"/>`),
        svg('&a;', undefined, `<!DOCTYPE svg [<!ENTITY a SYSTEM "${base}a.xml">]>`),
        svg(plain, undefined, `<!DOCTYPE svg SYSTEM "${base}a.xml">`),
      ]) {
        expect(await reds(file), String(file)).toBe(0);
      }
    }
    expect(origin.seen).toEqual([]);
  });
});

describe('a PDF', () => {
  const filled = (colour) => ({ content: `${colour} rg 0 0 96 64 re f` });
  const twoPages = pdf([filled('1 0 0'), { ...filled('0 0 1'), extra: '/Rotate 90' }]);
  const font = '<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>';
  const darkPixels = async (file) => count(await decoded(file), (value) => value < 100);

  test('gives the page that `pdfp` names, turned as the page says', async () => {
    const [first, second] = [await decoded(twoPages), await decoded(twoPages, 'pdfp_2')];
    expect([first.size, first.at(5, 5), second.size, second.at(5, 5)]).toEqual(['96x64', RED, '64x96', BLUE]);
    expect((await infoOf(twoPages)).pages).toBe(2);
    await expectRefusal(decoded(twoPages, 'pdfp_3'), 400, /no page 3.*1 to 2/);
  });

  test('is on white paper', async () => expect((await decoded(pdf([{}]))).at(5, 5)).toEqual([255, 255, 255, 255]));

  test('shows text in a standard font that it does not embed', async () => {
    const page = { content: 'BT /F 40 Tf 5 15 Td (Hill) Tj ET', extra: '/Resources << /Font << /F 3 0 R >> >>' };
    expect(await darkPixels(pdf([page], { objects: [font] }))).toBeGreaterThan(300);
  });

  test('shows its filled form fields', async () => {
    const field =
      '<< /Type /Annot /Subtype /Widget /FT /Tx /T (a) /V (Hill) /F 4 /Rect [0 0 96 64] /DA (/F 40 Tf 0 g) >>';
    const catalog = '/AcroForm << /Fields [4 0 R] /DR << /Font << /F 3 0 R >> >> >>';
    expect(await darkPixels(pdf([{ extra: '/Annots [4 0 R]' }], { objects: [font, field], catalog }))).toBeGreaterThan(
      300,
    );
  });

  test('may have text before its header', async () =>
    expect((await decoded(joined('junk\n', twoPages))).at(5, 5)).toEqual(RED));

  test('is an error when an update to it is cut off', () =>
    expectRefusal(decoded(joined(twoPages, `4 0 obj\n${pdfStream('', 'some content').slice(0, -14)}`)), 422));

  test('that needs a password is a 415', () => {
    const key = `<${'ab'.repeat(32)}>`;
    const lock = `<< /Filter /Standard /V 1 /R 2 /P -4 /O ${key} /U ${key} >>`;
    return expectRefusal(
      decoded(pdf([{}], { objects: [lock], trailer: `/Encrypt 3 0 R /ID [${key} ${key}]` })),
      415,
      /password/,
    );
  });
});
