import { ipToBytes } from '@reims/diameter';
import type { Wire } from '@reims/sip';

/** The generic chunk types of HEP v3. */
const CHUNK = {
  family: 1,
  protocol: 2,
  ipv4From: 3,
  ipv4To: 4,
  ipv6From: 5,
  ipv6To: 6,
  portFrom: 7,
  portTo: 8,
  seconds: 9,
  microseconds: 10,
  payloadType: 11,
  captureId: 12,
  password: 14,
  payload: 15,
  nodeName: 19,
} as const;

const [AF_INET, AF_INET6] = [2, 10];
const [TCP, UDP] = [6, 17];
const SIP = 1;
/** Of the packet, and of each chunk: both end in a length that counts the header too. */
const HEADER_BYTES = 6;
/** What one UDP datagram holds. */
const MAX_PACKET_BYTES = 65_507;

export interface HepAgent {
  readonly name: string;
  readonly captureId: number;
  readonly password?: string | undefined;
}

/** A chunk holds bytes, or an unsigned number of this many. */
type Chunk = readonly [type: number, value: Buffer] | readonly [type: number, value: number, bytes: number];

const sizeOf = (chunk: Chunk) => HEADER_BYTES + (chunk.length === 3 ? chunk[2] : chunk[1].length);

/** A SIP message as a HEP v3 packet, unless it is too large for one. TLS shows as its plain text over TCP. */
export function hepPacket({ transport, from, to, bytes }: Wire, timeMs: number, agent: HepAgent): Buffer | undefined {
  const source = ipToBytes(from.address);
  const v6 = source.length > 4;
  const chunks: Chunk[] = [
    [CHUNK.family, v6 ? AF_INET6 : AF_INET, 1],
    [CHUNK.protocol, transport === 'udp' ? UDP : TCP, 1],
    [CHUNK.portFrom, from.port, 2],
    [CHUNK.portTo, to.port, 2],
    [CHUNK.seconds, Math.floor(timeMs / 1000), 4],
    [CHUNK.microseconds, Math.floor((timeMs % 1000) * 1000), 4],
    [CHUNK.payloadType, SIP, 1],
    [CHUNK.captureId, agent.captureId, 4],
    [v6 ? CHUNK.ipv6From : CHUNK.ipv4From, source],
    [v6 ? CHUNK.ipv6To : CHUNK.ipv4To, ipToBytes(to.address)],
  ];
  if (agent.password !== undefined) chunks.push([CHUNK.password, Buffer.from(agent.password)]);
  chunks.push([CHUNK.payload, bytes], [CHUNK.nodeName, Buffer.from(agent.name)]);

  const size = chunks.reduce((sum, chunk) => sum + sizeOf(chunk), HEADER_BYTES);
  if (size > MAX_PACKET_BYTES) return undefined;
  const packet = Buffer.allocUnsafe(size);
  let at = packet.writeUInt16BE(size, packet.write('HEP3'));
  for (const chunk of chunks) {
    // The type's upper half is the vendor, which is 0.
    at = packet.writeUInt16BE(sizeOf(chunk), packet.writeUInt32BE(chunk[0], at));
    at = chunk.length === 3 ? packet.writeUIntBE(chunk[1], at, chunk[2]) : at + chunk[1].copy(packet, at);
  }
  return packet;
}
