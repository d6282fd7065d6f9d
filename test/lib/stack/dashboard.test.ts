import { Topic } from 'aws-cdk-lib/aws-sns';
import { expect, test } from 'vitest';
import { IMAGE_FORMATS } from '../../../lambda/job/job.ts';
import { startAws, startFunction } from '../../support/asset.ts';
import { startOrigin } from '../../support/http.ts';
import { positions } from '../../support/pictures.ts';
import { synth } from '../../support/stack.ts';

const settings = {
  rate_limit_limits: [{ unit: 'month', requests: IMAGE_FORMATS.length }],
  rate_limit_global_limits: [{ value: 2, unit: 'months', requests: IMAGE_FORMATS.length + 1 }],
  whitelist_domains: ['127.0.0.1'],
  allow_private_sources: true,
  enable_jxl: true,
};

const { one, all } = synth((stack) => ({ settings, alarmTopic: new Topic(stack, 'Pager') }));
const widgets = JSON.parse(one('CloudWatch::Dashboard').DashboardBody).widgets.map(({ properties }) => properties);
const alarms = all('CloudWatch::Alarm');

/** A metric's identity in CloudWatch. `dimensions` holds pairs of name and value. */
const idOf = (namespace, name, dimensions) =>
  [namespace, name, ...dimensions.map((pair) => pair.join('=')).sort()].join(' ');

const graphed = widgets
  .flatMap(({ metrics = [] }) => metrics)
  .map((row) => {
    const [namespace, name, ...rest] = row.filter((cell) => typeof cell === 'string');
    const dimensions = rest.flatMap((cell, at) => (at % 2 ? [] : [[cell, rest[at + 1]]]));
    return { id: idOf(namespace, name, dimensions), options: row.at(-1) };
  });

const alarmed = alarms
  .flatMap((alarm) => alarm.Metrics?.flatMap(({ MetricStat }) => MetricStat?.Metric ?? []) ?? alarm)
  .map(({ Namespace, MetricName, Dimensions }) => idOf(Namespace, MetricName, Dimensions.map(Object.values)));

/** What the built function prints, under the stack's own id, when everything happens once. */
async function recordsOfEveryCase() {
  const aws = await startAws({ 'a.png': await positions(30, 20).png().toBuffer() });
  const broken = await startOrigin((_, reply) => reply.writeHead(400).end());
  const { FSTOP_METRICS_ID } = one('Lambda::Function').Environment.Variables;
  const start = (env, more) => startFunction(aws, settings, { env: { FSTOP_METRICS_ID, ...env }, ...more });
  const sound = await start({});
  const { folder } = sound;
  const faulty = await Promise.all([
    start({ AWS_ENDPOINT_URL_DYNAMODB: broken.url, FSTOP_RESULTS_BUCKET: 'absent' }, { folder }),
    start({ FSTOP_SECRET_ID: 'a', AWS_ENDPOINT_URL_SECRETS_MANAGER: broken.url }, { folder }),
    start({ FSTOP_INSTANCE_ID: 'hurried' }, { folder, timeoutMs: 1 }),
  ]);

  const options = [...IMAGE_FORMATS.map((format) => `w_9,o_${format}`), 'w_9,o_png', 'w_wide', 'w_8'];
  for (const each of options) await sound.get(`/upload/${each}/a.png`);
  for (const source of [`${broken.url}/a.png`, 'a.png']) await sound.get(`/upload/w_8/${source}`, { ip: '192.0.2.2' });
  for (const each of faulty) await each.get('/upload/w_7/a.png');
  return [sound, ...faulty].flatMap((each) => each.records());
}

const records = await recordsOfEveryCase();

const emitted = records.flatMap((record) =>
  (record._aws?.CloudWatchMetrics ?? []).flatMap(({ Namespace, Dimensions, Metrics }) =>
    Dimensions.flatMap((names) => {
      const dimensions = names.map((name) => [name, record[name]]);
      return Metrics.map(({ Name }) => ({ id: idOf(Namespace, Name, dimensions), value: record[Name] }));
    }),
  ),
);

test("the function's metrics, with their dimensions, are exactly those that the dashboard and the alarms read", () => {
  const read = [...graphed.map(({ id }) => id), ...alarmed].filter((id) => !id.startsWith('AWS/'));
  expect(new Set(emitted.map(({ id }) => id))).toEqual(new Set(read));
  expect(emitted.filter(({ value }) => typeof value !== 'number')).toEqual([]);
});

test('each request is counted once, and each container starts cold once', () => {
  const sumOf = (name) => emitted.reduce((sum, { id, value }) => (id.split(' ')[1] === name ? sum + value : sum), 0);
  const expected = {
    Hits: 1,
    Misses: 9,
    Refusals: 2,
    WindowRefusals: 2,
    Rejections: 1,
    ServerErrors: 3,
    ColdStarts: 4,
  };
  expect(Object.fromEntries(Object.keys(expected).map((name) => [name, sumOf(name)]))).toEqual(expected);
});

const queries = widgets.filter(({ query }) => query);

test('the log queries are for clients, sources and faults', () => {
  expect(queries.map(({ title }) => title)).toEqual(['Most refused clients', 'Slowest sources', 'Latest faults']);
});

test.each(queries)('$title: a line that passes its filter has every field that it reads', ({ query }) => {
  const [source, filter, ...rest] = query.split('|').map((part) => part.trim());
  expect(source).toBe("SOURCE '<ImagesLogs>'");
  const [, name, value] = /^filter (\w+) = "(\w+)"$/.exec(filter) ?? /^filter ispresent\((\w+)\)$/.exec(filter);
  const passing = records.filter((record) => (value ? record[name] === value : name in record));

  const aliases = [...query.matchAll(/ as (\w+)/g)].map(([, alias]) => alias);
  const notFields = ['stats', 'count', 'max', 'as', 'by', 'fields', 'sort', 'desc', 'limit', '@timestamp', ...aliases];
  const words = rest.join(' ').match(/[@a-z][\w.]*/gi);
  const fields = words.filter((word) => !notFields.includes(word));
  const has = (record, field) => field.split('.').reduce((inner, key) => inner?.[key], record) !== undefined;
  expect(fields.length).toBeGreaterThan(1);
  expect(passing.filter((record) => fields.every((field) => has(record, field)))).not.toEqual([]);
});

test("CloudFront's metrics are the free ones, read in us-east-1 with Region=Global", () => {
  const edge = graphed.filter(({ id }) => id.startsWith('AWS/CloudFront'));
  expect(edge.map(({ id, options }) => `${id} ${options.region}`)).toEqual(
    ['Requests', '4xxErrorRate', '5xxErrorRate', 'BytesDownloaded'].map(
      (name) => `AWS/CloudFront ${name} DistributionId=<ImagesDistribution> Region=Global us-east-1`,
    ),
  );
});

test('transform time is shown as p50 and p99', () => {
  const avif = graphed.filter(({ id }) => id.endsWith('Format=avif'));
  expect(avif.map(({ options }) => options.stat)).toEqual(['p50', 'p99']);
});

test('alarms on 5xx, throttles and limiter failures tell the topic, and stay quiet without traffic', () => {
  expect(alarmed).toEqual([
    'fstop ServerErrors Deployment=Fstop/Images',
    'AWS/Lambda Errors FunctionName=<ImagesFunction>',
    'AWS/Lambda Throttles FunctionName=<ImagesFunction>',
    'fstop LimiterFailures Deployment=Fstop/Images',
  ]);
  const told = { AlarmActions: ['<Pager>'], OKActions: ['<Pager>'], TreatMissingData: 'notBreaching' };
  expect(alarms).toMatchObject([told, told, told]);
});
