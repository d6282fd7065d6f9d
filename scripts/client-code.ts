// The code of the package `fstop-client`.
import { join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { OPTION_KEYS } from '../lib/client/server-rules.ts';

const withoutServerRules: Plugin = {
  name: 'without-server-rules',
  setup(bundler) {
    const contents = `export const OPTION_KEYS = ${JSON.stringify(OPTION_KEYS)};
      export function checkSteps() {}
      export function checkOptions() {}`;
    bundler.onLoad({ filter: /client[\\/]server-rules\.ts$/ }, () => ({ contents }));
  },
};

/** By the package's name, so that whoever bundles it picks the build. */
const sharingTheClient: Plugin = {
  name: 'sharing-the-client',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\.\/index\.ts$/ }, () => ({ path: 'fstop-client', external: true })),
};

const MODULES: [name: string, entry: string, plugins: Plugin[]][] = [
  ['index.js', 'index', []],
  ['lean.js', 'index', [withoutServerRules]],
  ['astro.js', 'astro', [sharingTheClient]],
];

/** Each module's text by its name, and the packages that they import. */
export async function bundleClient(): Promise<{ modules: Record<string, string>; packages: string[] }> {
  const modules: Record<string, string> = {};
  const packages = new Set<string>();
  for (const [name, entry, plugins] of MODULES) {
    const { outputFiles, metafile } = await build({
      absWorkingDir: join(import.meta.dirname, '..'),
      entryPoints: [`lib/client/${entry}.ts`],
      bundle: true,
      packages: 'external',
      format: 'esm',
      target: 'es2022',
      write: false,
      metafile: true,
      plugins,
    });
    modules[name] = outputFiles.map(({ text }) => text).join('');
    for (const { path } of Object.values(metafile.outputs).flatMap(({ imports }) => imports)) {
      packages.add(path.split('/', path.startsWith('@') ? 2 : 1).join('/'));
    }
  }
  packages.delete('fstop-client');
  return { modules, packages: [...packages] };
}
