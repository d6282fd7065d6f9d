import { buildSync } from 'esbuild';
import { moduleAt } from './packages.ts';

/** The playground's script, as the asset holds it and as the local server serves it. */
export function playgroundCode(): string {
  const { outputFiles } = buildSync({
    entryPoints: [moduleAt('lambda/playground/browser/main')],
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    write: false,
  });
  return outputFiles.map(({ text }) => text).join('');
}
