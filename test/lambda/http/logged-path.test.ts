import { expect, test } from 'vitest';
import { startFstop } from '../../support/server.ts';

test.each([
  [{}, '/upload/w_10/a.jpg?fs_exp=1&fs_sig=hush', '/upload/w_10/a.jpg?fs_exp=1'],
  [{}, '/a.jpg?w=10&s=hush&signature=hush&%73ha=hush', '/a.jpg?w=10'],
  [{}, '/upload/w_10/https://example.com/a.jpg?token=hush', '/upload/w_10/https://example.com/a.jpg'],
  [{}, '/upload/w_10/https%3A%2F%2Fexample.com%2Fa.jpg%3Ftoken=hush', '/upload/w_10/https%3A%2F%2Fexample.com%2Fa.jpg'],
  [{ url_format: '/m/:sha/:job' }, '/m/0123456789abcdef/W10', '/m/…/W10'],
  [{ security_key: 'a', security_iv: 'b' }, '/upload/hush', '/upload/…'],
])('with %j the local log shows %s as %s', async (settings, url, shown) => {
  const { get, traces } = await startFstop(settings);
  await get(url);
  expect(traces.at(-1).path).toBe(shown);
});
