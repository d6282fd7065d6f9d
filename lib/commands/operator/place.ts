import { stat } from 'node:fs/promises';
import { messageOf, quote } from '../../../lambda/errors.ts';
import type { Outputs } from '../../stack/outputs.ts';

/** Which fstop a command acts on: a deployed stack, or else the local data. */
export interface PlaceOptions {
  stack?: string;
  region?: string;
  data: string;
}

/** The stack's outputs, or undefined for the local data. */
export async function deployedAt({ stack, region }: PlaceOptions): Promise<Outputs | undefined> {
  if (stack) return (await import('../deployed.ts')).findDeployed(stack, region);
  if (region) throw new Error(`--region ${region} needs --stack, the name of a deployed stack.`);
  return undefined;
}

/** Else a command run in the wrong folder would report that there was nothing to do. */
export async function checkDataFolder(data: string): Promise<void> {
  if ((await stat(data).catch(() => undefined))?.isDirectory()) return;
  throw new Error(`There is no data folder ${quote(data)}. Name one with --data, or a deployed stack with --stack.`);
}

/** For `catch`: says what was being done, which the SDK's messages leave out. */
export function failedTo(action: string): (cause: unknown) => never {
  return (cause) => {
    throw new Error(`Could not ${action}: ${messageOf(cause)}`, { cause });
  };
}
