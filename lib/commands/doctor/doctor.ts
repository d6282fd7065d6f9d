import { messageOf } from '../../../lambda/errors.ts';
import { parseSource } from '../../../lambda/job/source.ts';
import { readSettingsFile } from '../../settings/file.ts';
import { baseUrl } from '../operator/http.ts';
import { counted, type Report } from '../operator/report.ts';
import { signingSecret } from '../pictures/url.ts';
import { checkCharacters } from './characters.ts';
import { checkNegotiation } from './negotiation.ts';
import { type Check, createProbe, type Finding, type First, failed, type Probe, skipped } from './probe.ts';
import { checkForgery, checkQuota, checkReplay } from './quota.ts';
import { checkCaching, checkHealth, checkHit, checkMiss, checkResults, checkSigning } from './serving.ts';

/** In the order they run, once a first variant has been made. */
const CHECKS: Record<string, Check> = {
  hit: checkHit,
  caching: checkCaching,
  results: checkResults,
  signing: checkSigning,
  characters: checkCharacters,
  quota: checkQuota,
  replay: checkReplay,
  negotiation: checkNegotiation,
  forgery: checkForgery,
};

const MARKS = { ok: 'ok  ', warning: 'WARN', failed: 'FAIL', skipped: 'skip' };

const unanswered = (error: unknown): Finding =>
  failed(messageOf(error), 'Check the address, its DNS record and its certificate, and that the server is running.');

async function makeFirst(probe: Probe): Promise<{ miss: Finding; first?: First }> {
  const options = probe.freshOptions();
  const path = probe.pathOf(options);
  try {
    const first = { options, path, answer: await probe.ask(path) };
    const miss = await checkMiss(probe, first);
    return { miss, first: miss.status === 'failed' ? undefined : first };
  } catch (error) {
    return { miss: unanswered(error) };
  }
}

async function examine(probe: Probe): Promise<Record<string, Finding>> {
  const health = await checkHealth(probe).catch(unanswered);
  const blocked = skipped(`needs ${health.status === 'ok' ? 'miss' : 'health'} to pass`);
  const { miss, first } = health.status === 'ok' ? await makeFirst(probe) : { miss: blocked };
  const findings: Record<string, Finding> = { health, miss };
  for (const [name, check] of Object.entries(CHECKS)) {
    findings[name] = first ? await check(probe, first).catch(unanswered) : blocked;
  }
  return findings;
}

/** Checks a deployment from outside against what the settings say it should do. */
export async function doctor(url: string, original: string, { config }: { config?: string }): Promise<Report> {
  const base = baseUrl(url);
  const source = parseSource(original);
  if (source.type !== 'original') throw new Error("Name an original by its key, such as 'photos/beach.jpg'.");
  const configuration = readSettingsFile(config);
  const secret = await signingSecret(configuration, { host: base });

  const findings = await examine(createProbe(base, source.key, configuration.settings, secret));
  const checks = Object.entries(findings).map(([name, finding]) => ({ name, ...finding }));
  const count = (wanted: Finding['status']): number => checks.filter(({ status }) => status === wanted).length;
  const lines = checks.flatMap(({ name, status, detail, fix }) => [
    `${MARKS[status]}  ${name.padEnd(12)} ${detail}`,
    ...(fix ? [`${' '.repeat(19)}${fix}`] : []),
  ]);
  const summary = `${count('ok')} passed, ${count('failed')} failed, ${counted(count('warning'), 'warning')}, ${count('skipped')} skipped.`;
  return { ok: !count('failed'), data: { url: base, checks }, lines: [...lines, '', summary] };
}
