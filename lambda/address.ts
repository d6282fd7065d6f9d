import ipaddr from 'ipaddr.js';

export type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type AddressRanges = (address: Address) => boolean;

/** An address in its usual spelling, with or without brackets and a port. IPv4-mapped addresses become IPv4. */
export function parseAddress(text: string): Address | undefined {
  const trimmed = text.trim();
  const bare = (/^\[(.+)\](?::\d+)?$/.exec(trimmed) ?? /^([\d.]+):\d+$/.exec(trimmed))?.[1] ?? trimmed;
  const isValid =
    bare.length < 64 && (bare.includes(':') ? ipaddr.IPv6.isValid(bare) : ipaddr.IPv4.isValidFourPartDecimal(bare));
  return isValid ? ipaddr.process(bare) : undefined;
}

function parseRange(text: string): [Address, number] | undefined {
  const [, start = '', length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const address = parseAddress(start);
  if (!address) return undefined;
  const width = address.kind() === 'ipv4' ? 32 : 128;
  const mappedBits = width === 32 && start.includes('::') ? 96 : 0;
  const bits = length === undefined ? width : Number(length) - mappedBits;
  return bits >= 0 && bits <= width ? [address, bits] : undefined;
}

export const isAddressRange = (text: string): boolean => parseRange(text) !== undefined;

export function addressRanges(texts: readonly string[]): AddressRanges {
  const ranges = texts.map(parseRange).filter((range) => range !== undefined);
  return (address) => ranges.some(([start, bits]) => start.kind() === address.kind() && address.match(start, bits));
}

/** What a client is counted as: its IPv4 address, or its IPv6 /64. */
export function clientName(address: Address): string {
  if (!('parts' in address)) return address.toString();
  return `${new ipaddr.IPv6([...address.parts.slice(0, 4), 0, 0, 0, 0]).toString()}/64`;
}

/**
 * The viewer, or where that is a trusted proxy, the rightmost untrusted entry of the forwarded chain.
 * `viewer` is CloudFront's `ip:port`, which has no brackets around IPv6.
 */
export function clientAddress(viewer: string, chain: string, isTrusted: AddressRanges): Address | undefined {
  let client = parseAddress(viewer.slice(0, viewer.lastIndexOf(':')));
  for (const entry of chain.split(',').reverse()) {
    const next = client && isTrusted(client) ? parseAddress(entry) : undefined;
    if (!next) break;
    client = next;
  }
  return client;
}
