import { isIP, isIPv4, isIPv6, SocketAddress } from 'node:net';

/** The 4 or 16 bytes of an IP address. */
export function ipToBytes(address: string): Buffer {
  if (isIPv4(address)) return Buffer.from(address.split('.').map(Number));
  if (!isIPv6(address)) throw new TypeError(`expected an IP address, got ${JSON.stringify(address)}`);
  const [head = [], tail = []] = address.replace(/%.*/, '').split('::').map(groupsToBytes);
  return Buffer.from([...head, ...new Array(16 - head.length - tail.length).fill(0), ...tail]);
}

function groupsToBytes(groups: string): number[] {
  if (groups === '') return [];
  return groups
    .split(':')
    .flatMap((group) => [...(isIPv4(group) ? ipToBytes(group) : Buffer.from(group.padStart(4, '0'), 'hex'))]);
}

/** IPv6 comes out in the short form of RFC 5952. */
export function ipFromBytes(bytes: Buffer): string | undefined {
  if (bytes.length === 4) return bytes.join('.');
  if (bytes.length !== 16) return undefined;
  return new SocketAddress({ address: bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:'), family: 'ipv6' }).address;
}

/** Whether two spellings name one address. An IPv4 address equals its IPv6-mapped form. */
export function sameAddress(one: string, other: string): boolean {
  const plain = (address: string) => isIP(address) && ipFromBytes(ipToBytes(address))?.replace(/^::ffff:(?=.*\.)/, '');
  return isIP(one) !== 0 && plain(one) === plain(other);
}
