import { type Codec, filler, join, listOf, MalformedError, named, octets, struct, u8, u32 } from '../codec/codec.ts';
import { type Element, elements, type Framing, field, required } from '../codec/elements.ts';
import { domainNames, ipv4 } from '../codec/values.ts';

export const SIP_SERVERS_OPTION = 120;

const PAD = 0;
const END = 255;
const LONGEST_OPTION = 255;
const MAGIC_COOKIE = 0x63825363;

/** A long option is split, and its parts are joined again (RFC 3396). */
const layout: Framing = {
  read(reader) {
    if (reader.uint(4) !== MAGIC_COOKIE) throw new MalformedError('version', 'BOOTP, not DHCP');
    const parts = new Map<number, Buffer[]>();
    for (let code = PAD; code !== END && reader.left > 0; ) {
      code = reader.uint(1);
      if (code === PAD || code === END) continue;
      const earlier = parts.get(code) ?? [];
      earlier.push(reader.take(reader.uint(1)));
      parts.set(code, earlier);
    }
    return Array.from(parts, ([code, values]): Element => [code, Buffer.concat(values)]);
  },
  write(options) {
    const parts = [u32.write(MAGIC_COOKIE)];
    for (const [code, value] of options) {
      for (let at = 0; at < value.length; at += LONGEST_OPTION) {
        const part = value.subarray(at, at + LONGEST_OPTION);
        parts.push(Buffer.of(code, part.length), part);
      }
    }
    return Buffer.concat([...parts, Buffer.of(END)]);
  },
};

export interface SipServers {
  readonly names?: readonly string[];
  readonly addresses?: readonly string[];
}

const addressList = listOf(ipv4);

/** RFC 3361: the first octet says whether names or addresses follow. */
const sipServers: Codec<SipServers> = {
  read(reader) {
    const encoding = reader.uint(1);
    if (encoding > 1) throw new MalformedError('incorrect', `SIP server encoding ${encoding}`);
    return encoding === 0 ? { names: domainNames.read(reader) } : { addresses: addressList.read(reader) };
  },
  write: ({ names, addresses = [] }) =>
    Buffer.concat(names ? [Buffer.of(0), domainNames.write(names)] : [Buffer.of(1), addressList.write(addresses)]),
};

/** RFC 2131, for a client that has its address already. */
export const dhcpv4 = join(
  struct({
    op: named(u8, { request: 1, reply: 2 }),
    _ethernet: filler('010600'),
    transaction: u32,
    _secondsAndFlags: filler('00000000'),
    client: ipv4,
    _otherAddresses: filler('00'.repeat(12)),
    hardwareAddress: octets(16),
    _serverAndFile: filler('00'.repeat(192)),
  }),
  elements(layout, {
    type: required(field(53, named(u8, { ack: 5, inform: 8 }))),
    server: field(54, ipv4),
    wanted: field(55, listOf(u8)),
    sipServers: field(SIP_SERVERS_OPTION, sipServers),
  }),
);
