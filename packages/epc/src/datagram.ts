import { isIPv4 } from 'node:net';
import { filler, MalformedError, Reader, struct, u8, u16 } from './codec/codec.ts';
import { ipv4, ipv6 } from './codec/values.ts';

/** A UDP datagram with its IP header, as it travels on a bearer. */
export interface Datagram {
  readonly source: string;
  readonly destination: string;
  readonly sourcePort: number;
  readonly destinationPort: number;
  readonly payload: Buffer;
}

const UDP = 17;
const UDP_HEADER_SIZE = 8;
const IPV4_HEADER_SIZE = 20;

const udpHeader = struct({ sourcePort: u16, destinationPort: u16, length: u16, _checksum: filler('0000') });
const ipv4Header = struct({
  _version: filler('4500'),
  length: u16,
  _unfragmented: filler('0000400040'),
  protocol: u8,
  _checksum: filler('0000'),
  source: ipv4,
  destination: ipv4,
});
const ipv6Header = struct({
  _version: filler('60000000'),
  length: u16,
  protocol: u8,
  _hops: filler('01'),
  source: ipv6,
  destination: ipv6,
});

/** RFC 1071. Zero is written as all ones, since in UDP it would mean "none". */
function checksum(bytes: Buffer): number {
  const sum = bytes.reduce((total, octet, index) => total + (index % 2 ? octet : octet << 8), 0);
  return 0xffff - (sum % 0xffff);
}

export function encodeDatagram(datagram: Datagram): Buffer {
  const length = UDP_HEADER_SIZE + datagram.payload.length;
  const udp = Buffer.concat([udpHeader.write({ ...datagram, length }), datagram.payload]);
  const version4 = isIPv4(datagram.source);
  const header = version4
    ? ipv4Header.write({ ...datagram, protocol: UDP, length: IPV4_HEADER_SIZE + length })
    : ipv6Header.write({ ...datagram, protocol: UDP, length });
  const addresses = header.subarray(version4 ? 12 : 8);
  udp.writeUInt16BE(checksum(Buffer.concat([addresses, u16.write(UDP), u16.write(length), udp])), 6);
  if (version4) header.writeUInt16BE(checksum(header) % 0xffff, 10);
  return Buffer.concat([header, udp]);
}

export function decodeDatagram(packet: Buffer): Datagram {
  const first = packet[0] ?? 0;
  const reader = new Reader(packet);
  if (first >> 4 !== 4 && first >> 4 !== 6) throw new MalformedError('version', 'not an IP packet');
  const { protocol, source, destination } = (first >> 4 === 4 ? ipv4Header : ipv6Header).read(reader);
  if (first >> 4 === 4) reader.take((first & 15) * 4 - IPV4_HEADER_SIZE);
  if (protocol !== UDP) throw new MalformedError('unknownMessage', `IP protocol ${protocol}`);
  const { length, ...ports } = udpHeader.read(reader);
  return { source, destination, ...ports, payload: reader.take(length - UDP_HEADER_SIZE) };
}
