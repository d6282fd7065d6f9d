import { startAws } from '../test/support/asset.ts';
import { startFaultProxy } from '../test/support/fault-proxy.ts';
import { tiled } from './cases.ts';
import { asAsset, type Bench, limitOf, megabytesOf, missOf } from './contenders.ts';
import { interleaved, printTable } from './figures.ts';

/** Time and peak memory by the source's size, each case in a new container. */
export async function large({ photos, rounds }: Bench): Promise<void> {
  const [photo] = Object.values(photos);
  const sources = { '5 MP': await tiled(photo, 5), '50 MP': await tiled(photo, 50) };
  const aws = await startAws();
  // fauxqs takes no object over 11 MB, so the proxy answers for the originals.
  const proxy = await startFaultProxy(aws.s3.endpoint);
  const env = { AWS_ENDPOINT_URL_S3: proxy.url };
  const cases = [
    ['5 MP', 'w_800,o_jpg'],
    ['50 MP', 'w_800,o_jpg'],
    ['50 MP', 'w_3000,o_avif'],
    ['50 MP', 'w_5000,o_webp'],
  ] as const;
  const rows = [];
  for (const [name, options] of cases) {
    proxy.fault = ({ url }) => url.startsWith('/originals/') && { status: 200, body: sources[name] };
    const { ask, pid, stop } = await asAsset(aws, limitOf(1e9), { env });
    await ask(missOf(options, name));
    const [handler, worker] = megabytesOf(pid, 'VmHWM');
    const { ms } = await interleaved(rounds, { ms: async () => (await ask(missOf(options, name))).ms });
    const Source = `${name}, ${(sources[name].length / 1e6).toFixed(1)} MB`;
    rows.push({
      Source,
      Options: `\`${options}\``,
      ms,
      'Handler MB': handler,
      'Worker MB': worker,
      'Sum MB': handler + worker,
    });
    stop();
  }
  printTable('Large JPEGs: time and peak memory', rows);
}
