import { isIPv4 } from 'node:net';
import { ipToBytes } from '@reims/diameter';
import type { Endpoint, WireMessage } from '@reims/runtime';
import { SIP_PORT, SIPS_PORT } from '@reims/sip';

const TCP = 6;
const UDP = 17;
const PSH_ACK = 0x18;
/** Well under both the advertised window and the 16-bit length of an IP packet. */
const SEGMENT_BYTES = 32_768;
/** A longer message is traced before the socket refuses it; the packet keeps what fits. */
const DATAGRAM_BYTES = 65_507;

/** On SIP's port for TLS, Wireshark would take the plain text for broken TLS. */
const asPlain = (end: Endpoint): Endpoint => (end.port === SIPS_PORT ? { ...end, port: SIP_PORT } : end);

type Payload = Pick<WireMessage, 'transport' | 'from' | 'to' | 'bytes'>;

/** Wraps traced messages in the IP, UDP and TCP headers that they would have had. */
export class PacketMaker {
  /** For each direction of each connection, the next sequence number. */
  private readonly sequences = new Map<string, number>();
  private identification = 0;

  packetsOf({ transport, from, to, bytes }: Payload): Buffer[] {
    if (transport === 'udp') return [this.datagram(from, to, bytes.subarray(0, DATAGRAM_BYTES))];
    if (transport === 'tls') return this.packetsOf({ transport: 'tcp', from: asPlain(from), to: asPlain(to), bytes });
    const packets: Buffer[] = [];
    for (let at = 0; at < bytes.length; at += SEGMENT_BYTES) {
      packets.push(this.segment(from, to, bytes.subarray(at, at + SEGMENT_BYTES)));
    }
    return packets;
  }

  private datagram(from: Endpoint, to: Endpoint, data: Buffer): Buffer {
    const header = portsOf(from, to, 8);
    header.writeUInt16BE(8 + data.length, 4);
    return this.ipPacket(from, to, UDP, Buffer.concat([header, data]));
  }

  private segment(from: Endpoint, to: Endpoint, data: Buffer): Buffer {
    const sequence = this.sequences.get(directionOf(from, to)) ?? 1;
    this.sequences.set(directionOf(from, to), (sequence + data.length) >>> 0);
    const header = portsOf(from, to, 20);
    header.writeUInt32BE(sequence, 4);
    header.writeUInt32BE(this.sequences.get(directionOf(to, from)) ?? 1, 8);
    header.writeUInt8(5 << 4, 12);
    header.writeUInt8(PSH_ACK, 13);
    header.writeUInt16BE(0xffff, 14);
    return this.ipPacket(from, to, TCP, Buffer.concat([header, data]));
  }

  private ipPacket(from: Endpoint, to: Endpoint, protocol: number, body: Buffer): Buffer {
    const v4 = isIPv4(from.address) && isIPv4(to.address);
    const addresses = Buffer.concat([from, to].map(({ address }) => (v4 ? ipToBytes(address) : ipv6Bytes(address))));
    // The pseudo-headers of both families sum alike. In UDP a zero would mean "no checksum".
    const sum = checksum(Buffer.concat([addresses, body]), protocol + body.length);
    if (protocol === UDP) body.writeUInt16BE(sum || 0xffff, 6);
    else body.writeUInt16BE(sum, 16);

    const header = Buffer.alloc(v4 ? 12 : 8);
    if (v4) {
      header.writeUInt8(0x45, 0);
      header.writeUInt16BE(20 + body.length, 2);
      header.writeUInt16BE(++this.identification & 0xffff, 4);
      header.set([0x40, 0, 64, protocol], 6);
      header.writeUInt16BE(checksum(Buffer.concat([header, addresses])), 10);
    } else {
      header.writeUInt8(0x60, 0);
      header.writeUInt16BE(body.length, 4);
      header.set([protocol, 64], 6);
    }
    return Buffer.concat([header, addresses, body]);
  }
}

/** Where the two ends differ in family, the IPv4 one is written in its mapped form. */
const ipv6Bytes = (address: string) => ipToBytes(isIPv4(address) ? `::ffff:${address}` : address);

const directionOf = (from: Endpoint, to: Endpoint) => `${from.address} ${from.port} ${to.address} ${to.port}`;

function portsOf(from: Endpoint, to: Endpoint, length: number): Buffer {
  const header = Buffer.alloc(length);
  header.writeUInt16BE(from.port, 0);
  header.writeUInt16BE(to.port, 2);
  return header;
}

/** RFC 1071. */
function checksum(bytes: Buffer, initial = 0): number {
  let sum = initial;
  for (let at = 0; at < bytes.length; at += 2) sum += ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return ~sum & 0xffff;
}
