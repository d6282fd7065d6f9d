import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { addressRanges, clientAddress, clientName, isAddressRange, parseAddress } from '../../lambda/address.ts';

const nameOf = (viewer, chain = '', trusted = []) => {
  const address = clientAddress(viewer, chain, addressRanges(trusted));
  return address && clientName(address);
};

test.each([
  ['203.0.113.7:443', '203.0.113.7'],
  ['::ffff:203.0.113.7:443', '203.0.113.7'],
  ['::ffff:cb00:7107:443', '203.0.113.7'],
  ['2001:db8:1:2:3:4:5:6:443', '2001:db8:1:2::/64'],
  ['2001:DB8:1:2::9:443', '2001:db8:1:2::/64'],
  ['::1:443', '::/64'],
  ['', undefined],
  ['example.com:443', undefined],
])('the viewer %s counts as %s', (viewer, name) => {
  expect(nameOf(viewer)).toBe(name);
});

test.each([
  ['198.51.100.1, 198.51.100.2', '198.51.100.2'],
  ['198.51.100.1, 10.0.0.9', '198.51.100.1'],
  ['198.51.100.1:5000', '198.51.100.1'],
  ['[2001:db8::1]:5000', '2001:db8::/64'],
  ['198.51.100.1, nonsense', '10.0.0.1'],
  ['', '10.0.0.1'],
])('behind a trusted proxy, the chain "%s" names %s', (chain, name) => {
  expect(nameOf('10.0.0.1:80', chain, ['10.0.0.0/8'])).toBe(name);
});

test('nothing that a client puts into the chain changes who it is', async () => {
  const forged = fc.array(fc.oneof(fc.ipV4(), fc.ipV6(), fc.string(), fc.constant('10.0.0.2'))).map(String);
  await fc.assert(
    fc.property(forged, (chain) => {
      expect(nameOf('198.51.100.1:80', chain, ['10.0.0.0/8'])).toBe('198.51.100.1');
      expect(nameOf('10.0.0.1:80', `${chain}, 198.51.100.1`, ['10.0.0.0/8'])).toBe('198.51.100.1');
    }),
  );
});

test('every address is within its own range, and text that is none never throws', async () => {
  const almost = fc.string({ unit: fc.constantFrom(...'0123456789abcf:./[]% x'), maxLength: 45 });
  await fc.assert(
    fc.property(fc.oneof(fc.ipV4(), fc.ipV6(), fc.ipV4Extended(), almost), (text) => {
      const address = parseAddress(text);
      expect(address && addressRanges([text])(address)).toBe(address && true);
      expect(typeof isAddressRange(text)).toBe('boolean');
    }),
    { numRuns: 3000 },
  );
});

test.each(['10.0.0.0/33', '10.0.0', '010.0.0.1', '0x7f.0.0.1', '::/129', '10.0.0.0/', 'localhost'])(
  '%s is no range',
  (text) => expect(isAddressRange(text)).toBe(false),
);
