import { ipToBytes } from '@reims/diameter';
import { type Entry, type Message, noteOf, type Party, type Timeline } from '../timeline.ts';
import { PacketMaker } from './packets.ts';

const BLOCK = { section: 0x0a0d0d0a, interface: 1, names: 4, packet: 6 };
const OPTION = { end: 0, comment: 1, interfaceName: 2, application: 4 };
const NAME_RECORD = { end: 0, ipv4: 1, ipv6: 2 };
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const LINKTYPE_RAW = 101;
/** At three octets each, still within an option's 16-bit length. */
const COMMENT_CHARACTERS = 20_000;
/** On one packet. */
const MAX_COMMENTS = 1000;

interface Packet {
  readonly time: number;
  readonly bytes: Buffer;
  readonly comments: string[];
}

/** Turns entries into packets as they come. Whatever is not a message becomes a comment on the packet that follows. */
export class Capture {
  /** Those that wait for a packet. */
  readonly comments: string[] = [];
  private readonly maker = new PacketMaker();

  packetsOf(entry: Exclude<Entry, Message> | Omit<Message, 'protocol' | 'sender' | 'receiver'>): Packet[] {
    const { comments } = this;
    if (entry.kind !== 'message') {
      if (comments.length < MAX_COMMENTS) comments.push(noteOf(entry));
      return [];
    }
    const { time, transport, from, to } = entry;
    if (transport === 'tls') comments.push(`Plain text of TLS, from port ${from.port} to ${to.port}`);
    if (transport === 'sctp') comments.push('Sent over SCTP, and shown as TCP');
    return this.maker.packetsOf(entry).map((bytes) => ({ time, bytes, comments: comments.splice(0) }));
  }
}

/** The timeline as a capture file. For a message over SCTP there are the real packets, if the timeline has them. */
export function pcapngOf({ parties, entries, datagrams }: Timeline): Buffer {
  const capture = new Capture();
  const carriers = (datagrams ?? []).map((datagram) => ({
    ...datagram,
    kind: 'message' as const,
    transport: 'udp' as const,
  }));
  const plain = entries.filter((entry) => !datagrams || entry.kind !== 'message' || entry.transport !== 'sctp');
  const packets = [...plain, ...carriers].sort((a, b) => a.time - b.time).flatMap((entry) => capture.packetsOf(entry));
  packets.at(-1)?.comments.push(...capture.comments.map((comment) => `Afterwards: ${comment}`));
  return Buffer.concat([pcapngHead(parties), ...packets.map(pcapngBlock)]);
}

/** The start of a capture file, which names the parties. Any number of `pcapngBlock` may follow. */
export function pcapngHead(parties: readonly Party[]): Buffer {
  const alone = parties.filter((party) => !parties.some((other) => other !== party && other.address === party.address));
  const names = alone.map(({ name, address }) => {
    const bytes = ipToBytes(address);
    return field(
      bytes.length === 4 ? NAME_RECORD.ipv4 : NAME_RECORD.ipv6,
      Buffer.concat([bytes, Buffer.from(`${name}\0`)]),
    );
  });
  const version = 1;
  const unknownLength = words(0xffffffff, 0xffffffff);
  return Buffer.concat([
    block(BLOCK.section, words(BYTE_ORDER_MAGIC, version), unknownLength, options(OPTION.application, ['reims'])),
    block(BLOCK.interface, words(LINKTYPE_RAW, 0), options(OPTION.interfaceName, ['reims trace'])),
    block(BLOCK.names, ...names, field(NAME_RECORD.end)),
  ]);
}

export function pcapngBlock({ time, bytes, comments }: Packet): Buffer {
  const microseconds = Math.round(time * 1000);
  const head = words(0, Math.floor(microseconds / 2 ** 32), microseconds % 2 ** 32, bytes.length, bytes.length);
  return block(BLOCK.packet, head, padded(bytes), options(OPTION.comment, comments));
}

function block(type: number, ...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 12);
  return Buffer.concat([words(type, length), ...parts, words(length)]);
}

function options(code: number, texts: string[]): Buffer {
  const fields = texts.map((text) => field(code, Buffer.from(text.slice(0, COMMENT_CHARACTERS))));
  return Buffer.concat(fields.length > 0 ? [...fields, field(OPTION.end)] : []);
}

/** Options and name records share one form: 16 bits of type, 16 of length, and a padded value. */
function field(type: number, value: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.concat([words(value.length * 0x10000 + type), padded(value)]);
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, 4 * index);
  return bytes;
}

const padded = (bytes: Buffer) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
