import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { RUNTIME_FILES, runtimeFile } from '../../../lambda/image/runtime-files.ts';
import { functionCode } from '../../../lib/bundling/function-code.ts';
import { noticesFor } from '../../../lib/bundling/notices.ts';
import { ROOT } from '../../support/cli.ts';

const page = readFileSync(`${ROOT}NOTICES.md`, 'utf8');
const names = Object.keys(RUNTIME_FILES);
const [own, ...parts] = noticesFor([...functionCode().sources, ...names.map(runtimeFile)]).split(
  `\n\n${'-'.repeat(80)}\n\n`,
);

test('NOTICES.md names every compiled file, and every bundled package that is not under MIT-like terms', () => {
  expect(names.filter((name) => !name.endsWith('.ttf') && !page.includes(`files/${name}`))).toEqual([]);
  const packages = parts.map((part) => /^(\S+) \S+ \((.*)\)/.exec(part));
  const others = packages.filter(
    ([, , licence]) => !/^(MIT(-0)?|ISC|0BSD|BSD-[23]-Clause|BlueOak-1\.0\.0)$/.test(licence),
  );
  expect(others.length).toBeGreaterThan(5);
  expect(
    others.map(([, name]) => name.replace(/^(@aws-sdk|@smithy)\/.*/, '$1')).filter((name) => !page.includes(name)),
  ).toEqual([]);
});

test("the asset's notices hold fstop's own, and the licence that lies beside a compiled library", () => {
  expect(own).toContain(readFileSync(`${ROOT}LICENSE`, 'utf8').trim());
  expect(own).toContain(page.trim());
  // The LGPL is a list of additions to the GPL, and must come with it.
  expect(parts.find((part) => part.startsWith('libheif-js '))).toContain('GNU GENERAL PUBLIC LICENSE');
  expect(parts.filter((part) => !part.includes('\n\n'))).toEqual([]);
});
