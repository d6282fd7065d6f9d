import { expect } from 'vitest';
import { portrait, showsEye } from '../../../support/faces.ts';
import { difference, drawn, expectColour, solid } from '../../../support/pictures.ts';
import { BLACK, boundsOf, made, origin } from './tools.ts';

const sizeOf = async (options, input) => (await made(options, input)).size;
const cornerOf = async (options) => origin(await made(options), 0, 0);

async function keepsTheGeometry(option) {
  expect(difference(await made(`w_100,${option}`), await made('w_100'))).toBe(0);
}

const PEOPLE = [
  { x: 50, y: 70, size: 60 },
  { x: 170, y: 60, size: 70, skin: '#8a5a3c' },
];
const COUPLE = await portrait(PEOPLE).png().toBuffer();
const cheekOf = ({ at, width }) => at(Math.round(width * 0.36), Math.round(width * 0.62));

export const GEOMETRY = {
  async width() {
    expect(await sizeOf('w_100')).toBe('100x50');
    expect(await sizeOf('w_0')).toBe('256x128');
    expectColour(origin(await made('w_64'), 48, 8), [194, 34], 2);
  },
  async height() {
    expect(await sizeOf('h_32')).toBe('64x32');
    expect(await sizeOf('w_100,h_100')).toBe('100x50');
  },
  async dpr() {
    expect(await sizeOf('w_50,dpr_2')).toBe('100x50');
    expect(await sizeOf('w_30,h_41,c_1,dpr_1.5')).toBe('45x62');
    expect(await sizeOf('w_200,dpr_3')).toBe('256x128');
    expect(await sizeOf('dpr_2')).toBe('256x128');
    const dense = await made('w_40,ett_60x50,t_Hi,ts_10,wm_mark.png,wmm_3,dpr_2');
    expect(difference(dense, await made('w_80,ett_120x100,t_Hi,ts_20,wm_mark.png,wmm_6'))).toBe(0);
  },
  async crop() {
    const square = await made('w_64,h_64,c_1');
    expect(square.size).toBe('64x64');
    expectColour([...origin(square, 0, 0), ...origin(square, 63, 63)], [64, 0, 191, 127], 2);
    expect(await sizeOf('w_100,h_500,c_1')).toBe('100x128');
  },
  async gravity() {
    const corners = { West: [0, 0], Center: [96, 0], SouthEast: [192, 0] };
    for (const [name, corner] of Object.entries(corners))
      expectColour(await cornerOf(`w_64,h_128,c_1,g_${name}`), corner, 1);
    expectColour(await cornerOf('w_256,h_28,c_1,g_South'), [0, 100], 1);
  },
  async 'focal-x'() {
    expectColour(await cornerOf('w_64,h_128,c_1,fpx_0.25,g_East'), [32, 0], 1);
    expectColour(origin(await made('w_16,h_32,c_1,fpx_0.75'), 8, 0), [194], 2);
    expectColour(await cornerOf('w_64,h_128,c_1,fpx_0'), [0, 0], 1);
    expectColour(await cornerOf('w_64,h_128,c_1,fpx_1'), [192, 0], 1);
  },
  async 'focal-y'() {
    expectColour(await cornerOf('w_256,h_32,c_1,fpy_0.75'), [0, 80], 1);
    expectColour(await cornerOf('w_256,h_32,c_1,fpx_0.1'), [0, 48], 1);
  },
  async 'preserve-natural-size'() {
    expect([await sizeOf('w_300'), await sizeOf('w_300,pns_0')]).toEqual(['256x128', '300x150']);
  },
  async 'preserve-aspect-ratio'() {
    const stretched = await made('w_32,h_200,par_0');
    expect(stretched.size).toBe('32x200');
    expectColour(origin(stretched, 31, 199), [252, 127], 3);
  },
  async filter() {
    const edge = await drawn(8, 2, (x) => Array(3).fill(x < 4 ? 60 : 200))
      .png()
      .toBuffer();
    const shades = async (name) => [...new Set((await made(`w_64,pns_0,f_${name}`, edge)).data.filter((v) => v < 255))];
    expect(await shades('Point')).toEqual([60, 200]);
    const linear = await shades('Triangle');
    expect([linear.length > 4, Math.max(...linear)]).toEqual([true, 200]);
    expect(Math.max(...(await shades('Lanczos')))).toBeGreaterThan(203);
  },
  resize: () => keepsTheGeometry('rz_1'),
  scale: () => keepsTheGeometry('sc_50'),
  async extract() {
    expect(await sizeOf('p1x_10,p1y_20,p2x_110,p2y_70')).toBe('256x128');
    const cut = await made('e_1,p1x_10,p1y_20,p2x_110,p2y_70,w_50');
    expect(cut.size).toBe('50x25');
    expectColour(origin(cut, 25, 12), [60, 45], 2);
  },
  async 'extract-top-x'() {
    expectColour(await cornerOf('e_1,p1x_30'), [30, 0], 0);
    await expect(made('e_1,p1x_256')).rejects.toThrow(/outside the 256x128 picture/);
  },
  async 'extract-top-y'() {
    expectColour(await cornerOf('e_1,p1y_30'), [0, 30], 0.5);
  },
  async 'extract-bottom-x'() {
    expect([await sizeOf('e_1,p2x_30'), await sizeOf('e_1,p2x_900')]).toEqual(['30x128', '256x128']);
    await expect(made('e_1,p1x_30,p2x_30')).rejects.toThrow(/is empty/);
  },
  async 'extract-bottom-y'() {
    expect([await sizeOf('e_1,p2y_30'), await sizeOf('e_1,p2y_900')]).toEqual(['256x30', '256x128']);
  },
  async rotate() {
    expect(await sizeOf('r_90')).toBe('128x256');
    expectColour([...(await cornerOf('r_90')), ...(await cornerOf('r_-90'))], [0, 127, 255, 0], 0);
    const slanted = await made('r_30', BLACK);
    expect(slanted.size).toBe('226x188');
    // Clockwise, the top left corner rises and the top right falls.
    expect([slanted.at(55, 12)[0], slanted.at(170, 12)[0]]).toEqual([0, 255]);
  },
  async extent() {
    const padded = await made('w_100,ett_120x80,g_SouthEast,bg_white', BLACK);
    expect(padded.size).toBe('120x80');
    expect(boundsOf(padded, ([red]) => red === 0)).toEqual({ left: 20, top: 30, width: 100, height: 50 });
    const clear = await solid('#0008', 10, 10, 4).png().toBuffer();
    expect((await made('ett_30x30', clear)).at(0, 0)[3]).toBe(0);
    const cut = await made('ett_56x200');
    expectColour(origin(cut, 0, 36), [100, 0], 0);
  },
  async 'smart-crop'() {
    const hasPattern = (x, y) => x >= 220 && x < 280 && y >= 20 && y < 80 && ((x >> 3) + (y >> 3)) % 2;
    const scene = await drawn(300, 100, (x, y) => (hasPattern(x, y) ? [255, 120, 0] : [0, 0, 30]))
      .png()
      .toBuffer();
    const square = await made('smc_1', scene);
    expect([square.size, boundsOf(square).width]).toEqual(['100x100', 60]);
    const box = await made('smc_1,w_40,h_50', scene);
    expect(box.size).toBe('40x50');
    expect(boundsOf(box).width).toBeGreaterThanOrEqual(30);
  },
  async 'face-crop'() {
    const face = await made('fc_1', COUPLE);
    expect(face.width).toBe(face.height);
    expect(Math.abs(face.width - 66)).toBeLessThan(10);
    expectColour(cheekOf(face), [219, 165, 131], 25);
    expect(difference(await made('fc_1'), await made(''))).toBe(0);
  },
  async 'face-crop-position'() {
    expectColour(cheekOf(await made('fc_1,fcp_1', COUPLE)), [138, 90, 60], 25);
    expect(await sizeOf('fc_1,fcp_2', COUPLE)).toBe('240x160');
  },
  async 'face-blur'() {
    const [before, after] = [await made('', COUPLE), await made('fb_1', COUPLE)];
    expect(PEOPLE.map((person) => showsEye(before, person))).toEqual([true, true]);
    expect(PEOPLE.map((person) => showsEye(after, person))).toEqual([false, false]);
    expect(after.data.subarray(120 * 240 * 4)).toEqual(before.data.subarray(120 * 240 * 4));
    expect(difference(await made('fb_1'), await made(''))).toBe(0);
  },
};
