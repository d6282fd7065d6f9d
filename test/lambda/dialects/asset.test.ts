import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assetFolder, startAws, startFunction } from '../../support/asset.ts';
import { pixelsOf } from '../../support/pictures.ts';
import { MAP } from '../image/options/tools.ts';

const aws = await startAws({ 'a.png': MAP });
const settings = { url_dialect: 'imgix' };

test("the asset serves a dialect without the other's code", async () => {
  const folder = assetFolder(settings);
  const holdsAws = (name) =>
    /\.m?js$/.test(name) && readFileSync(join(folder, name), 'utf8').includes('contentModeration');
  const [chunk, ...others] = readdirSync(folder, { recursive: true }).filter(holdsAws);
  expect(others).toEqual([]);
  rmSync(join(folder, chunk));
  const fn = await startFunction(aws, settings, { folder });
  expect((await pixelsOf((await fn.get('/a.png?w=40&h=40&fit=crop&mask=ellipse')).body)).size).toBe('40x40');
});
