import { buildSync } from 'esbuild';
import type { PlaygroundCode } from '../../lambda/playground/config.ts';
import { manual } from './manual.ts';
import { moduleAt } from './packages.ts';

/** The playground's script and manual as JSON, as the asset holds them and as the local server is given them. */
export function playgroundCode(): string {
  const { outputFiles } = buildSync({
    entryPoints: [moduleAt('lambda/playground/browser/main')],
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    write: false,
  });
  const code: PlaygroundCode = { script: outputFiles.map(({ text }) => text).join(''), manual: manual() };
  return JSON.stringify(code);
}
