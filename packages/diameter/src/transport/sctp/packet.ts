import { type Chunk, parsePacket, serializePacket } from 'werift-sctp/lib/sctp/src/chunk.js';

/** RFC 9260 3.2. */
export const CHUNK = {
  DATA: 0,
  INIT: 1,
  INIT_ACK: 2,
  SACK: 3,
  HEARTBEAT: 4,
  HEARTBEAT_ACK: 5,
  ABORT: 6,
  SHUTDOWN: 7,
  SHUTDOWN_ACK: 8,
  ERROR: 9,
  COOKIE_ACK: 11,
  SHUTDOWN_COMPLETE: 14,
  RE_CONFIG: 130,
} as const;

const COMMON_HEADER_BYTES = 12;
const DATA_HEADER_BYTES = 16;
/** The packet carries its sender's verification tag, because the sender knows no other. */
const T_BIT = 1;

/** Where the parameters begin, in each chunk that has some. */
const PARAMETERS_AT: Record<number, number> = {
  [CHUNK.INIT]: 20,
  [CHUNK.INIT_ACK]: 20,
  [CHUNK.HEARTBEAT]: 4,
  [CHUNK.HEARTBEAT_ACK]: 4,
  [CHUNK.ABORT]: 4,
  [CHUNK.ERROR]: 4,
  [CHUNK.RE_CONFIG]: 4,
};

export interface Packet {
  readonly bytes: Buffer;
  readonly sourcePort: number;
  readonly destinationPort: number;
  /** For an INIT, the tag that its sender asks for. */
  readonly tag: number;
  /** `tag` is that of the sender's end. */
  readonly sendersTag: boolean;
  readonly types: readonly number[];
}

/** Undefined for what is malformed, has a wrong checksum, or holds a chunk that the library does not know. */
export function readPacket(bytes: Buffer): Packet | undefined {
  try {
    if (!everyItem(bytes, COMMON_HEADER_BYTES, isSound)) return undefined;
    const [sourcePort, destinationPort, tag, chunks] = parsePacket(bytes);
    const types = chunks.map(({ type }) => type);
    const ends = { bytes, sourcePort, destinationPort, types };
    if (types.includes(CHUNK.INIT)) {
      const initiateTag = bytes.readUInt32BE(COMMON_HEADER_BYTES + 4);
      const sound = types.length === 1 && tag === 0 && initiateTag !== 0 && sourcePort !== 0;
      return sound ? { ...ends, tag: initiateTag, sendersTag: true } : undefined;
    }
    const [first] = chunks;
    return first && { ...ends, tag, sendersTag: first.type === CHUNK.ABORT && (first.flags & T_BIT) !== 0 };
  } catch {
    return undefined;
  }
}

/** Walks chunks or parameters, which have their length in the same place. The library never gets past a zero. */
function everyItem(bytes: Buffer, from: number, holds: (item: Buffer) => boolean = () => true): boolean {
  for (let at = from, length = 0; at + 4 <= bytes.length; at += (length + 3) & ~3) {
    length = bytes.readUInt16BE(at + 2);
    if (length < 4 || at + length > bytes.length || !holds(bytes.subarray(at, at + length))) return false;
  }
  return true;
}

function isSound(chunk: Buffer): boolean {
  const type = chunk.readUInt8(0);
  if (type === CHUNK.DATA) return chunk.length > DATA_HEADER_BYTES;
  if (type === CHUNK.SACK) return gapsAreApart(chunk);
  return everyItem(chunk, PARAMETERS_AT[type] ?? chunk.length);
}

/** The library visits each TSN of each gap block, so blocks that overlap could keep it busy for minutes. */
function gapsAreApart(sack: Buffer): boolean {
  const gaps = Array.from({ length: sack.readUInt16BE(12) }, (_, index) => 16 + 4 * index);
  return gaps.reduce((sum, at) => sum + Math.max(sack.readUInt16BE(at + 2) - sack.readUInt16BE(at), 0), 0) <= 0xffff;
}

/** A chunk whose value is a few words. The library asks nothing of it but its bytes. */
export function chunkOf(type: number, words: readonly number[] = [], flags = 0): Chunk {
  const bytes = Buffer.alloc(4 + 4 * words.length);
  bytes.set([type, flags, 0, bytes.length]);
  for (const [index, word] of words.entries()) bytes.writeUInt32BE(word, 4 + 4 * index);
  return { bytes } as Chunk;
}

export function isHeartbeat(packet: Buffer): boolean {
  const type = packet[COMMON_HEADER_BYTES];
  const alone = packet.length <= COMMON_HEADER_BYTES + packet.readUInt16BE(COMMON_HEADER_BYTES + 2) + 3;
  return alone && (type === CHUNK.HEARTBEAT || type === CHUNK.HEARTBEAT_ACK);
}

const UNANSWERED: readonly number[] = [CHUNK.ABORT, CHUNK.SHUTDOWN_COMPLETE, CHUNK.COOKIE_ACK, CHUNK.ERROR];

/** RFC 9260 8.4: the answer to a packet of no association. It is how a peer learns that this node has restarted. */
export function answerOutOfTheBlue({ sourcePort, destinationPort, tag, types }: Packet): Buffer | undefined {
  if (types.some((type) => UNANSWERED.includes(type))) return undefined;
  const type = types.includes(CHUNK.SHUTDOWN_ACK) ? CHUNK.SHUTDOWN_COMPLETE : CHUNK.ABORT;
  return serializePacket(destinationPort, sourcePort, tag, chunkOf(type, [], types[0] === CHUNK.INIT ? 0 : T_BIT));
}
