import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { parseAddress } from '../../../../lambda/address.ts';
import { dynamoCounters } from '../../../../lambda/limits/dynamo-counters.ts';
import { createLimiter } from '../../../../lambda/limits/limiter.ts';
import { checkSettings } from '../../../../lib/settings/check.ts';
import { startDynamo } from '../../../support/aws.ts';
import { folderWith } from '../../../support/cleanup.ts';
import { runFstop } from '../../../support/cli.ts';
import { startCloudFormation } from '../../../support/deployed.ts';
import { fstop } from '../../../support/program.ts';
import { startFstop } from '../../../support/server.ts';

const NOW = Date.parse('2030-01-01T10:00:15Z');
const SETTINGS = {
  rate_limit_instance_id: 'shop',
  rate_limit_limits: [
    { value: 1, unit: 'day', requests: 1000 },
    { value: 15, unit: 'minutes', requests: 2 },
  ],
  rate_limit_global_limits: [{ value: 1, unit: 'hour', requests: 50 }],
  rate_limit_exempt: ['10.0.0.0/8'],
};
const config = join(folderWith({ 'fstop.yml': JSON.stringify(SETTINGS) }), 'fstop.yml');

beforeAll(() => vi.setSystemTime(NOW));
afterAll(() => vi.useRealTimers());

const used = async (...args) =>
  (await fstop('limits', 'show', ...args, '--json')).json().windows.map((each) => each.used);
/** A missing source is counted like any miss, and needs no picture. */
const miss = async (server, from) => (await server.get('/upload/w_10/none.png', { from })).status;

describe('on the local data', () => {
  test('shows and resets one client of the running server, under the limits that it runs with', async () => {
    const server = await startFstop(SETTINGS);
    const data = ['--data', server.data];
    await miss(server, '127.0.0.2');
    expect([await miss(server), await miss(server), await miss(server)]).toEqual([404, 404, 429]);

    expect((await fstop('limits', 'show', '127.0.0.1', ...data)).stdout.split('\n')).toEqual([
      "New images of 127.0.0.1 on 'shop':",
      '  Window             Used      Limit       Left   Resets',
      '  15 minutes            2          2          0   in 15 min',
      '  day                   2       1000        998   in 14 h 0 min',
      expect.stringMatching(/^ {2}day spend +\$0\.000\d+ +\$2\.00 +\$2\.00 {3}in 14 h 0 min$/),
      '',
    ]);
    expect(await used('::ffff:127.0.0.1', ...data)).toEqual([2, 2]);
    expect(await used('192.0.2.1', ...data)).toEqual([0, 0]);
    expect((await fstop('limits', 'show', '10.1.1.1', ...data)).stdout).toContain('It is in rate_limit_exempt.');

    const reset = await fstop('limits', 'reset', '127.0.0.1', ...data, '--json');
    expect(reset.json()).toMatchObject({
      ok: true,
      cleared: true,
      windows: [{ used: 2, reset: NOW / 1000 + 885 }, {}],
    });
    expect([await used('127.0.0.2', ...data), await used('global', ...data)]).toEqual([[1, 1], [3]]);
    expect(await miss(server)).toBe(404);
  });

  test('opens the counters itself when the server is stopped, and leaves them for its next start', async () => {
    const server = await startFstop(SETTINGS);
    await miss(server);
    await miss(server);
    await server.close();
    const place = ['--data', server.data, '--config', config];
    expect(await used('127.0.0.1', ...place)).toEqual([2, 2]);
    expect((await fstop('limits', 'reset', '127.0.0.1', ...place)).code).toBe(0);
    expect(await used('127.0.0.1', ...place)).toEqual([0, 0]);
    expect(await miss(await startFstop(SETTINGS, server))).toBe(404);
  });

  test("shows and resets the deployment's spending", async () => {
    const server = await startFstop({ spend_limit_per_month: 0.001, prices: { lambda_million_requests: 1000 } });
    const spend = async (action) =>
      (await fstop('limits', action, 'global', '--data', server.data, '--json')).json().spend;
    expect([await miss(server), await miss(server, '127.0.0.2')]).toEqual([404, 429]);
    expect(await spend('reset')).toMatchObject([
      { seconds: 30 * 86_400, used: expect.closeTo(0.001, 3), limit: 0.001, remaining: 0 },
    ]);
    expect(await spend('show')).toMatchObject([{ used: 0, remaining: 0.001 }]);
    expect(await miss(server)).toBe(404);
  });

  test('refuses a folder that no server has used', async () => {
    const { code, stderr } = await fstop('limits', 'reset', '127.0.0.1', '--data', folderWith());
    expect([code, stderr]).toEqual([1, expect.stringContaining('holds no counters')]);
  });
});

describe('on a deployed stack', () => {
  let dynamo = null;
  beforeAll(async () => {
    dynamo = await startDynamo();
    vi.stubEnv('AWS_ENDPOINT_URL_DYNAMODB', dynamo.endpoint);
    await startCloudFormation({
      Shop: { Images: {} },
      Blog: { Images: { instanceId: 'Blog' } },
      Broken: { Images: { table: 'gone' } },
    });
  });

  function take(instanceId, ip, at = NOW) {
    const { settings } = checkSettings(SETTINGS);
    const counters = dynamoCounters(dynamo.table, dynamo.config);
    return createLimiter({ settings, instanceId, counters, now: () => at, timeoutMs: 20_000 })(parseAddress(ip), {
      faults: [],
    });
  }

  test("finds an IPv6 client by its network, in the stack's own instance of a shared table", async () => {
    const shop = ['--stack', 'Shop', '--config', config];
    for (const id of ['Shop', 'Shop', 'Blog']) await take(id, '2001:db8:1:2::7');
    expect((await take('Shop', '2001:db8:1:2::8')).admitted).toBe(false);
    for (const ip of ['2001:DB8:1:2:aaaa::1', '2001:db8:1:2::/64']) expect(await used(ip, ...shop)).toEqual([2, 2]);

    const { stdout } = await fstop('limits', 'reset', '2001:db8:1:2::1', ...shop);
    expect(stdout).toContain("Reset 2001:db8:1:2::/64 on 'Shop'.");
    expect(stdout).toContain(`The limits are those in ${config}`);
    expect((await take('Shop', '2001:db8:1:2::8')).admitted).toBe(true);
    expect(await used('2001:db8:1:2::1', '--stack', 'Blog', '--config', config)).toEqual([1, 1]);
  });

  test('leaves ended windows out', async () => {
    await take('Shop', '192.0.2.5', NOW - 900_000);
    expect(await used('192.0.2.5', '--stack', 'Shop', '--config', config)).toEqual([0, 1]);
  });

  test('without settings it shows the counts and invents no limit', async () => {
    // Far ahead, so that its windows are still running on the real clock.
    await take('Shop', '192.0.2.6', Date.parse('2200-01-01'));
    const { stdout } = await runFstop(['limits', 'show', '192.0.2.6', '--stack', 'Shop']);
    expect(stdout).toMatch(
      /15 minutes +1 +- +- .*\n +day +1 +- +- .*\n +day spend +\$0\.00 +- +- .*\nPass the settings with --config/,
    );
  });

  test('a table that cannot be read is an error, not an unused quota', async () => {
    const { code, stderr } = await fstop('limits', 'show', '192.0.2.1', '--stack', 'Broken');
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining('Could not read the counters: Requested resource not found'),
    ]);
  });
});
