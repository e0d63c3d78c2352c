import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Chunk, serializePacket } from 'werift-sctp/lib/sctp/src/chunk.js';
import { seeded } from '../../../test/support/seeded.ts';
import { damaged } from '../../epc/test/damage.ts';
import { answerOutOfTheBlue, CHUNK, chunkOf, readPacket } from '../src/transport/sctp/packet.ts';

const CHUNKS = [
  chunkOf(CHUNK.INIT, [1, 65536, 0x10001, 1, 0xc0000004]),
  chunkOf(CHUNK.DATA, [1, 0, 46, 7], 3),
  chunkOf(CHUNK.SACK, [1, 65536, 0x10000, 0x20003]),
  chunkOf(CHUNK.HEARTBEAT, [0x10008, 7]),
  chunkOf(CHUNK.SHUTDOWN_ACK),
];

/** With a right checksum, so that damage gets past it. */
const packetOf = (bytes) => serializePacket(3868, 3868, bytes[0] === CHUNK.INIT ? 0 : 9, { bytes } as Chunk);

test('a damaged SCTP chunk is dropped or read, and the answer to it can be read', () => {
  expect(CHUNKS.filter(({ bytes }) => !readPacket(packetOf(bytes)))).toEqual([]);
  const survives = (bytes) => {
    const packet = readPacket(packetOf(bytes));
    const answer = packet && answerOutOfTheBlue(packet);
    if (answer) expect(readPacket(answer)).toMatchObject({ tag: packet.tag });
  };
  fc.assert(fc.property(damaged(CHUNKS), survives), seeded(9260, 1000));
});
