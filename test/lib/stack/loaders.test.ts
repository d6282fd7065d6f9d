import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { folderWith } from '../../support/cleanup.ts';
import { ROOT } from '../../support/cli.ts';

test('the construct and fstop/server work where import.meta has only its url, as under tsx 4.19 in a CommonJS app', async () => {
  const folder = folderWith({
    'extension.js': 'export default () => {};',
    'app.mjs': String.raw`
      import { registerHooks } from 'node:module';
      registerHooks({
        load(url, context, next) {
          const loaded = next(url, context);
          if (!url.endsWith('.ts')) return loaded;
          return { ...loaded, source: String(loaded.source).replace(/import\.meta\.(?!url)\w+/g, 'undefined') };
        },
      });
      const { App, Stack } = await import(${JSON.stringify(import.meta.resolve('aws-cdk-lib'))});
      const { Fstop } = await import(${JSON.stringify(pathToFileURL(join(ROOT, 'lib/stack/index.ts')))});
      const { openApp } = await import(${JSON.stringify(pathToFileURL(join(ROOT, 'lib/server/index.ts')))});
      const server = await openApp({ originals: '.', settings: { extension: 'extension.js' } });
      console.log('Width', (await server.generate('plain', 7, 5).analyse()).width);
      const app = new App({ outdir: 'out', context: { 'aws:cdk:bundling-stacks': [] } });
      new Fstop(new Stack(app, 'Site'), 'Images', { settings: { extension: 'extension.js', demo_page_enabled: true } });
      console.log(JSON.stringify(app.synth().getStackByName('Site').template));`,
  });
  const { stdout } = await promisify(execFile)(process.execPath, ['app.mjs'], { cwd: folder });
  expect(stdout).toContain('Width 7');
  expect(stdout).toContain('AWS::CloudFront::Distribution');
});
