import { lstat, readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { maxSourceBytes, type Settings } from '../../../lambda/config/settings.ts';
import type { Task } from '../../../lambda/image/task.ts';
import type { Job } from '../../../lambda/job/job.ts';
import { sourceTooLarge } from '../../../lambda/sources/read.ts';
import { type Renderer, renderLimits } from '../../../lambda/worker/renderer.ts';
import { writeAtomically } from '../../local/atomic-write.ts';
import { ifMissing } from '../../local/missing.ts';
import { extensionFor } from '../../server/file-types.ts';
import { type Input, identityOf } from './inputs.ts';
import type { Ledger } from './ledger.ts';

export interface Converted {
  input: string;
  output: string;
  width: number;
  height: number;
  bytesIn: number;
  bytesOut: number;
}

/** What all conversions of one run share. */
export interface Batch {
  job: Job;
  watermarks: Task['watermarks'];
  settings: Settings;
  renderer: Renderer;
  ledger: Ledger;
  /** Of the inputs. */
  identities: Set<string>;
  /** This run's inputs, by the identity of their results. */
  madeFrom: Map<string, string>;
  overwrite: boolean;
}

/** Nobody waits on a connection here, so this only ends a transformation that hangs. */
const TIMEOUT_MS = 600_000;

async function checkWritable(output: string, { identities, madeFrom, ledger, overwrite }: Batch): Promise<void> {
  const entry = await lstat(output, { bigint: true }).catch(ifMissing);
  if (!entry) return;
  const identity = identityOf((await stat(output, { bigint: true }).catch(ifMissing)) ?? entry);
  if (identities.has(identity)) throw new Error(`Its result would replace the input ${output}. Use --out or --suffix.`);
  if (madeFrom.has(identity)) throw new Error(`Its result would replace that of ${madeFrom.get(identity)}, ${output}.`);
  if (overwrite || (entry.isFile() && (await ledger.has(output)))) return;
  throw new Error(`${output} exists, and fstop did not make it. --overwrite replaces it.`);
}

export async function convertOne({ path, stem }: Input, batch: Batch): Promise<Converted> {
  const { job, watermarks, settings, renderer, ledger } = batch;
  const { size } = await stat(path);
  if (size > maxSourceBytes(settings)) throw sourceTooLarge(maxSourceBytes(settings), size);
  const task = { job, watermarks, input: await readFile(path), limits: renderLimits(settings) };
  const { body, format, width, height } = await renderer.render(task, TIMEOUT_MS);

  // Only now is the format known for sure.
  const output = `${stem}.${extensionFor(basename(path), format)}`;
  await checkWritable(output, batch);
  await ledger.add(output, body);
  await writeAtomically(output, body, { overwrite: true });
  batch.madeFrom.set(identityOf(await stat(output, { bigint: true })), path);
  return { input: path, output, width, height, bytesIn: size, bytesOut: body.length };
}
