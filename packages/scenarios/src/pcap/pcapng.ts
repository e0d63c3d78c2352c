import { ipToBytes } from '@reims/diameter';
import { noteOf, type Timeline } from '../timeline.ts';
import { PacketMaker } from './packets.ts';

const BLOCK = { section: 0x0a0d0d0a, interface: 1, names: 4, packet: 6 };
const OPTION = { end: 0, comment: 1, interfaceName: 2, application: 4 };
const NAME_RECORD = { end: 0, ipv4: 1, ipv6: 2 };
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const LINKTYPE_RAW = 101;
/** At three octets each, still within an option's 16-bit length. */
const COMMENT_CHARACTERS = 20_000;

/**
 * The timeline as a capture file. Whatever is not a message becomes a comment on the packet that follows it, or on
 * the last packet. For a message over SCTP there are the real packets that carried it.
 */
export function pcapngOf({ parties, entries, datagrams = [] }: Timeline): Buffer {
  const maker = new PacketMaker();
  const packets: { time: number; bytes: Buffer; comments: string[] }[] = [];
  const comments: string[] = [];
  const carriers = datagrams.map((datagram) => ({ ...datagram, kind: 'message' as const, transport: 'udp' as const }));
  for (const entry of [...entries, ...carriers].sort((a, b) => a.time - b.time)) {
    if (entry.kind === 'message' && entry.transport === 'tls')
      comments.push(`Plain text of TLS, from port ${entry.from.port} to ${entry.to.port}`);
    if (entry.kind !== 'message') comments.push(noteOf(entry));
    else if (entry.transport !== 'sctp')
      for (const bytes of maker.packetsOf(entry))
        packets.push({ time: entry.time, bytes, comments: comments.splice(0) });
  }
  packets.at(-1)?.comments.push(...comments.map((comment) => `Afterwards: ${comment}`));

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
    ...packets.map(({ time, bytes, comments }) => {
      const microseconds = Math.round(time * 1000);
      const head = words(0, Math.floor(microseconds / 2 ** 32), microseconds % 2 ** 32, bytes.length, bytes.length);
      return block(BLOCK.packet, head, padded(bytes), options(OPTION.comment, comments));
    }),
  ]);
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
