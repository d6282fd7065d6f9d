import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { difference, pixelsOf } from '../../../support/pictures.ts';
import { startFstop } from '../../../support/server.ts';
import { BLACK, MAP, MARK, made } from './tools.ts';

const files = { 'a.png': MAP, 'rf.png': BLACK, 'v.png': BLACK };
const fstop = await startFstop({ presets: { card: 'w_40,h_40,c_1,o_png' } }, { files });
const served = async (options, name) => pixelsOf((await fstop.get(`/upload/${options}/${name}`)).body);

/** Stores a variant of a black original, makes that red, and gives a way to see how red a variant is. */
async function afterChanging(name) {
  const redOf = async (options) => (await served(`w_10,o_png,${options}`, name)).at(0, 0)[0];
  await redOf('');
  writeFileSync(join(fstop.images, name), MARK);
  return redOf;
}

export const REQUESTS = {
  async preset() {
    expect(difference(await served('preset_card', 'a.png'), await made('w_40,h_40,c_1'))).toBe(0);
    expect((await served('h_20,preset_card', 'a.png')).size).toBe('40x20');
  },
  async refresh() {
    const redOf = await afterChanging('rf.png');
    expect([await redOf(''), await redOf('rf_1'), await redOf('')]).toEqual([0, 255, 255]);
  },
  async version() {
    const redOf = await afterChanging('v.png');
    expect([await redOf('v_2'), await redOf('')]).toEqual([255, 0]);
  },
};
