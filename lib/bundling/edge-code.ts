import { buildSync } from 'esbuild';
import { enabledFormats, type Settings } from '../../lambda/config/settings.ts';
import { CORS, type EdgeConfig, SVG_POLICY } from '../../lambda/edge/policies.ts';
import { extensionCode } from './extension-code.ts';
import { moduleAt, ROOT } from './packages.ts';

export type EdgeFunctionName = 'viewer-request' | 'viewer-response' | 'results-request' | 'results-response';

function configOf(settings: Settings): EdgeConfig {
  const revision = settings.extension ? extensionCode(settings.extension).hash : '';
  const origins = settings.cors_origins;
  return {
    formats: enabledFormats(settings),
    forward: settings.forward_request_headers,
    cors: origins.includes('*') ? 'all' : origins.length ? 'some' : 'none',
    exposed: CORS.exposedHeaders.join(','),
    svgPolicy: SVG_POLICY,
    revision,
  };
}

/** The code of a CloudFront Function, as it is deployed and as the local server runs it. */
export function edgeCode(name: EdgeFunctionName, settings: Settings): string {
  const { outputFiles } = buildSync({
    entryPoints: [moduleAt(`lambda/edge/${name}`)],
    absWorkingDir: ROOT,
    bundle: true,
    format: 'esm',
    // Shorthand properties are not in CloudFront's list of supported syntax.
    supported: { 'object-extensions': false },
    tsconfigRaw: {},
    write: false,
  });
  const code = (outputFiles[0]?.text ?? '').replace(/^\/\/.*\n|^export \{[^}]*\};\n/gm, '');
  return (code.includes('CONFIG') ? `const CONFIG = ${JSON.stringify(configOf(settings))};\n` : '') + code;
}
