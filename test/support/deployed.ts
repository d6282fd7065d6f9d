import { text } from 'node:stream/consumers';
import { vi } from 'vitest';
import { outputDescription } from '../../lib/stack/outputs.ts';
import { startOrigin } from './http.ts';

const OUTPUTS = {
  url: 'http://127.0.0.1:1',
  resultsBucket: 'results',
  originals: 's3://originals/pictures/',
  table: 'counters',
  instanceId: 'Shop',
  distributionId: 'E2EXAMPLE',
  cacheTags: 'on',
  dashboard: 'http://127.0.0.1:1/dashboard',
};

const errorXml = (code, message) =>
  `<ErrorResponse><Error><Type>Sender</Type><Code>${code}</Code><Message>${message}</Message></Error></ErrorResponse>`;

function stackXml(constructs) {
  const outputs = Object.entries(constructs).flatMap(([construct, given]) =>
    Object.entries({ ...OUTPUTS, ...given })
      .filter(([, value]) => value)
      .map(([name, value]) => [outputDescription(construct, name), value]),
  );
  const members = [['Not one of ours', 'x'], ...outputs].map(
    ([description, value]) =>
      `<member><Description>${description}</Description><OutputValue>${value}</OutputValue></member>`,
  );
  const stacks = `<Stacks><member><Outputs>${members.join('')}</Outputs></member></Stacks>`;
  return `<DescribeStacksResponse><DescribeStacksResult>${stacks}</DescribeStacksResult></DescribeStacksResponse>`;
}

/**
 * CloudFormation's DescribeStacks on loopback, for `{ stack: { construct: outputs } }`. The SDK in this process and its
 * children is pointed at it for every service that has no endpoint of its own.
 */
export async function startCloudFormation(stacks) {
  const server = await startOrigin(async (request, reply) => {
    const name = new URLSearchParams(await text(request)).get('StackName');
    if (stacks[name]) reply.end(stackXml(stacks[name]));
    else reply.writeHead(400).end(errorXml('ValidationError', `Stack with id ${name} does not exist`));
  });
  vi.stubEnv('AWS_ENDPOINT_URL', server.url);
  return server;
}

/** CloudFront's invalidations on loopback. Each is complete when it is first asked about. */
export async function startCloudFront({ isDenied = false, onInvalidation = (_paths) => {} } = {}) {
  const invalidations = [];
  const state = { isDenied };
  const invalidationXml = (status) =>
    `<Invalidation><Id>I${invalidations.length}</Id><Status>${status}</Status></Invalidation>`;
  const { url, seen } = await startOrigin(async (request, reply) => {
    const body = await text(request);
    if (state.isDenied) return reply.writeHead(403).end(errorXml('AccessDenied', 'Not allowed to invalidate'));
    if (request.method === 'GET') return reply.end(invalidationXml('Completed'));
    const paths = [...body.matchAll(/<Path>(.*?)<\/Path>/g)].map(([, path]) => path);
    const [distribution, reference] = [request.url.split('/')[3], /<CallerReference>(.*?)</.exec(body)[1]];
    invalidations.push({ distribution, paths, reference });
    await onInvalidation(paths);
    reply.writeHead(201).end(invalidationXml('InProgress'));
  });
  vi.stubEnv('AWS_ENDPOINT_URL_CLOUDFRONT', url);
  return Object.assign(state, { url, invalidations, seen });
}
