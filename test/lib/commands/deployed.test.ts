import { beforeAll, expect, test } from 'vitest';
import { findDeployed } from '../../../lib/commands/deployed.ts';
import { startCloudFormation } from '../../support/deployed.ts';

let cloudFormation = null;
beforeAll(async () => {
  cloudFormation = await startCloudFormation({
    One: { Images: { table: 'one' } },
    Two: { Avatars: { table: 'avatars' }, 'Shop/Products': { table: 'products' } },
    Other: {},
  });
});

test('finds the one fstop of a stack, in the region that is named', async () => {
  expect(await findDeployed('One', 'eu-west-1')).toMatchObject({ table: 'one', distributionId: 'E2EXAMPLE' });
  expect(cloudFormation.seen.at(-1).headers.authorization).toContain('/eu-west-1/cloudformation/');
});

test('picks among several by construct, and never guesses', async () => {
  expect((await findDeployed('Two/Shop/Products')).table).toBe('products');
  for (const name of ['Two', 'Two/Nope']) {
    await expect(findDeployed(name)).rejects.toThrow('Name one of Two/Avatars, Two/Shop/Products.');
  }
});

test('says what is wrong with a stack', async () => {
  await expect(findDeployed('Other')).rejects.toThrow("The stack 'Other' holds no fstop.");
  await expect(findDeployed('Gone')).rejects.toThrow(/'Gone' cannot be read: .*does not exist\n.*--region/);
});
