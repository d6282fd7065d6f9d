import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { enabledFormats, type Settings } from '../../lambda/config/settings.ts';
import type { EdgeConfig } from '../../lambda/edge/policies.ts';
import { extensionCode } from './extension-code.ts';
import { moduleAt } from './packages.ts';

export type EdgeFunctionName = 'viewer-request' | 'viewer-response' | 'results-request' | 'results-response';

function configOf(settings: Settings): EdgeConfig {
  const revision = settings.extension ? extensionCode(settings.extension).hash : '';
  return { formats: enabledFormats(settings), forward: settings.forward_request_headers, revision };
}

/** The code of a CloudFront Function, as it is deployed and as the local server runs it. */
export function edgeCode(name: EdgeFunctionName, settings: Settings): string {
  const file = moduleAt(`lambda/edge/${name}`);
  // Shorthand properties are not in CloudFront's list of supported syntax.
  const { code } = transformSync(readFileSync(file, 'utf8'), {
    loader: 'ts',
    supported: { 'object-extensions': false },
  });
  const preamble = code.includes('CONFIG') ? `const CONFIG = ${JSON.stringify(configOf(settings))};\n` : '';
  return preamble + code.replace(/^export /m, '');
}
