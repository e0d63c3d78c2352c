import { isIPv4 } from 'node:net';
import { between, type Codec, decodeWith, MalformedError, u8, u16 } from './codec/codec.ts';
import { elements, field, framing } from './codec/elements.ts';
import { ipv4 } from './codec/values.ts';

export interface PacketFilter {
  readonly direction: 'downlink' | 'uplink' | 'both';
  readonly remoteAddress?: string;
  readonly protocol?: number;
  readonly localPort?: number;
  readonly remotePort?: number;
}

/** The count has four bits. */
export const MAX_PACKET_FILTERS = 15;

const CREATE_NEW_TFT = 0x20;
const DIRECTIONS = ['both', 'downlink', 'uplink', 'both'] as const;
/** Components have no length of their own. */
// biome-ignore format: a table
const SIZES = new Map([
  [0x10, 8], [0x11, 8], [0x20, 32], [0x21, 17], [0x23, 17], [0x30, 1], [0x40, 2], [0x41, 4], [0x50, 2], [0x51, 4],
  [0x60, 4], [0x70, 2], [0x80, 3],
]);

const components = elements(
  framing(
    (reader) => {
      const type = reader.uint(1);
      return [type, reader.take(SIZES.get(type))];
    },
    (type) => Buffer.of(type),
  ),
  {
    remoteAddress: field(0x10, between('', ipv4, 'ffffffff')),
    protocol: field(0x30, u8),
    localPort: field(0x40, u16),
    remotePort: field(0x50, u16),
  },
);

/** A new Traffic Flow Template (TS 24.008 10.5.6.12). */
export const tft: Codec<readonly PacketFilter[]> = {
  read(reader) {
    const head = reader.uint(1);
    if ((head & 0xe0) !== CREATE_NEW_TFT) throw new MalformedError('incorrect', 'not a new TFT');
    return Array.from({ length: head & 15 }, () => {
      const direction = DIRECTIONS[(reader.uint(2) >> 12) & 3] ?? 'both';
      return { direction, ...decodeWith(components, reader.take(reader.uint(1))) };
    });
  },
  write: (filters) =>
    Buffer.concat([
      Buffer.of(CREATE_NEW_TFT | filters.length),
      ...filters.flatMap(({ direction, remoteAddress = '', ...rest }, index) => {
        // The bearers are IPv4 only.
        const content = components.write({ ...rest, remoteAddress: isIPv4(remoteAddress) ? remoteAddress : undefined });
        return [Buffer.of((DIRECTIONS.lastIndexOf(direction) << 4) | index, index, content.length), content];
      }),
    ]),
};
