import { stepsToJob } from '../../lambda/dialects/dragonfly/to-job.ts';
import { DEFAULT_DIALECT, parseOptions } from '../../lambda/dialects/flyimg/parse.ts';
import { optionsToJob } from '../../lambda/dialects/flyimg/to-job.ts';
import { EMPTY_REGISTRY } from '../../lambda/extension/registry.ts';
import { render } from '../../lambda/image/render.ts';
import { NO_VOCABULARY } from '../../lambda/job/job.ts';
import { settleOutput } from '../../lambda/job/output.ts';

export const LIMITS = { maxSide: 8192, maxPixels: 120e6 };

export const jobOf = (options, source = { type: 'original', key: 'a' }) =>
  optionsToJob(parseOptions(options, DEFAULT_DIALECT), source, NO_VOCABULARY);

/** Runs a job in this process. */
export function renderJob(job, input, { accepts = [], limits = {}, watermarks = {} } = {}) {
  const settled = { ...job, output: settleOutput(job.output, accepts) };
  const task = {
    job: settled,
    input,
    watermarks: new Map(Object.entries(watermarks)),
    limits: { ...LIMITS, ...limits },
  };
  return render(task, EMPTY_REGISTRY);
}

/** As in an `/upload` URL. */
export const renderOptions = (options, input, more) => renderJob(jobOf(options), input, more);

/** As in a job URL, the first step included. */
export const renderSteps = (steps, input, more) => renderJob(stepsToJob(steps, NO_VOCABULARY), input, more);
