import { Catalog, type MessageOf } from './codec/catalog.ts';
import {
  between,
  type Codec,
  convert,
  filler,
  flag,
  join,
  MalformedError,
  named,
  octets,
  Reader,
  struct,
  u8,
  u16,
  u32,
  uint,
} from './codec/codec.ts';
import { type Element, elements, type Framing, field, framing, required, type Table } from './codec/elements.ts';
import { apn, IMSI, ipv4, matching, plmn } from './codec/values.ts';
import { bearerId, GTPV2_CAUSES } from './gtp/v2-elements.ts';
import { pcoBytes } from './pco.ts';
import type { Protocol } from './transport/protocol.ts';

const VENDOR_SPECIFIC = 19;
const VENDOR_3GPP = Buffer.from('000028af', 'hex');
/** A 3GPP option (TS 29.282) is tagged by its subtype, above every ordinary option. */
const OF_3GPP = 0x100;
const TIMESTAMP = 27;
const RESTART_COUNTER = 28;
const OPTIONS_OFFSET = 12;

/** Pad1 or PadN, to reach an offset of `step` * n + `rest`. */
function padding(offset: number, step: number, rest: number): Buffer {
  const bytes = Buffer.alloc((step + rest - (offset % step)) % step);
  if (bytes.length > 1) bytes.set([1, bytes.length - 2]);
  return bytes;
}

const plainOptions = framing(
  (reader): Element | undefined => {
    const type = reader.uint(1);
    if (type === 0) return undefined;
    const value = reader.take(reader.uint(1));
    const of3gpp = type === VENDOR_SPECIFIC && value.length >= 6 && value.subarray(0, 4).equals(VENDOR_3GPP);
    return of3gpp ? [OF_3GPP + value.readUInt8(4), value.subarray(6)] : [type, value];
  },
  (tag, size) =>
    tag < OF_3GPP
      ? Buffer.of(tag, size)
      : Buffer.concat([Buffer.of(VENDOR_SPECIFIC), u8.write(size + 6), VENDOR_3GPP, Buffer.of(tag - OF_3GPP, 0)]),
);

const alignedOptions: Framing = {
  read: plainOptions.read,
  write: (all) =>
    all.reduce<Buffer>((before, option) => {
      const [tag] = option;
      const rest = tag >= OF_3GPP || tag === TIMESTAMP || tag === RESTART_COUNTER ? 2 : 0;
      const pad = padding(OPTIONS_OFFSET + before.length, tag === TIMESTAMP ? 8 : 4, rest);
      return Buffer.concat([before, pad, plainOptions.write([option])]);
    }, Buffer.alloc(0)),
};

const body = <Head extends object, T extends Table>(head: Codec<Head>, table: T) =>
  join(head, elements(alignedOptions, table));

/** The IMSI as an NAI (TS 23.003 19.3), taking the MNC to have two digits. Any realm is accepted. */
const nai = convert(
  between('01', octets()),
  (bytes) => matching(IMSI, 'an IMSI', bytes.toString('latin1').replace(/@.*/s, '')),
  (imsi) => Buffer.from(`${imsi}@nai.epc.mnc0${imsi.slice(3, 5)}.mcc${imsi.slice(0, 3)}.3gppnetwork.org`),
);

const binding = {
  imsi: required(field(8, nai)),
  apn: required(field(20, apn)),
  connectionId: field(OF_3GPP + 17, bearerId),
};
const pco = field(OF_3GPP + 1, pcoBytes);
const cause = field(OF_3GPP + 2, named(u8, GTPV2_CAUSES));
const recovery = field(RESTART_COUNTER, u32);
const registration = {
  ...binding,
  handoff: field(23, named(u16, { attach: 1, unknown: 4 })),
  rat: field(24, named(u16, { wlan: 4, utran: 7, eutran: 8 })),
  /** In seconds since 1970. */
  timestamp: field(TIMESTAMP, between('', uint(6), '0000')),
  greKey: field(33, between('0000', u32)),
  pco,
  recovery,
};
const bindingStatus = named(u8, { accepted: 0, prohibited: 129, noResources: 130, unknownApn: 151 });
const answer = { imsi: field(8, nai), apn: field(20, apn), connectionId: binding.connectionId };

const HEARTBEAT = 13;
const REVOCATION = 16;
const UPDATE_NOTIFICATION = 19;
const BINDING_ERROR = 7;
/** Two types of Mobility Header hold a request and its response, told apart by a field of the body. */
const code = (type: number, variant = 0) => type * 256 + variant;

/** RFC 5213, 5844, 5846, 5847 and 7077. With `proxy` false the same messages serve S2c. Lifetimes count 4 s. */
// biome-ignore format: a table
const MESSAGES = {
  bindingUpdate: [code(5), 'Binding Update', body(
    struct({ seq: u16, proxy: flag(u16, 0x0200, 0x8200, 0xc000), lifetime: u16 }),
    { ...registration, requestedAddress: field(36, between('0000', ipv4)), servingNetwork: field(OF_3GPP + 13, plmn) },
  )],
  bindingAck: [code(6), 'Binding Acknowledgement', body(
    struct({ status: bindingStatus, proxy: flag(u8, 0x20, 0x20), seq: u16, lifetime: u16 }),
    { ...registration, address: field(37, between('0080', ipv4)), cause },
  )],
  bindingError: [code(BINDING_ERROR), 'Binding Error', struct({
    status: named(u8, { unrecognizedType: 2 }), _homeAddress: filler('00'.repeat(17)),
  })],
  heartbeatRequest: [code(HEARTBEAT), 'Heartbeat Request', body(struct({ _flags: filler('0000'), seq: u32 }), {})],
  heartbeatResponse: [code(HEARTBEAT, 1), 'Heartbeat Response', body(
    struct({ _flags: filler('0001'), seq: u32 }), { recovery },
  )],
  revocationIndication: [code(REVOCATION, 1), 'Binding Revocation Indication', body(
    struct({ _administrative: filler('0101'), seq: u16, proxy: flag(u16, 0x8000, 0x8000) }), { ...binding, cause },
  )],
  revocationAck: [code(REVOCATION, 2), 'Binding Revocation Acknowledgement', body(
    struct({
      _type: filler('02'), status: named(u8, { accepted: 0, noBinding: 128 }), seq: u16, proxy: flag(u16, 0x8000, 0x8000),
    }),
    answer,
  )],
  updateNotification: [code(UPDATE_NOTIFICATION), 'Update Notification', body(
    struct({ seq: u16, reason: named(u16, { pcscfRestorationPco: 6, pcscfRestorationDhcp: 7 }), _ack: filler('8000') }),
    { ...binding, pco },
  )],
  updateNotificationAck: [code(20), 'Update Notification Acknowledgement', body(
    struct({ seq: u16, status: named(u8, { accepted: 0, failed: 128, optionMissing: 129 }), _spare: filler('000000') }),
    { ...answer, cause },
  )],
} as const;

/** The sequence number, wherever in the body it lies, counts as part of the header. */
type WithoutSeq<M> = M extends unknown ? Omit<M, 'seq'> : never;
export type PmipMessage = WithoutSeq<MessageOf<typeof MESSAGES>>;

export const pmipCatalog = new Catalog<PmipMessage>(MESSAGES);

const RESPONSES = {
  bindingUpdate: 'bindingAck',
  heartbeatRequest: 'heartbeatResponse',
  revocationIndication: 'revocationAck',
  updateNotification: 'updateNotificationAck',
} as const;

const NO_NEXT_HEADER = 59;
const HEADER_SIZE = 6;
const UPN_FLAGS_OFFSET = 10;
const UPN_RETRANSMITTED = 0x40;

export const pmip: Protocol<PmipMessage, typeof RESPONSES> = {
  responses: RESPONSES,
  sequenceNumbers: 2 ** 16,

  encode(packet) {
    const content = pmipCatalog.write(packet);
    const pad = padding(HEADER_SIZE + content.length, 8, 0);
    const length = (HEADER_SIZE + content.length + pad.length) / 8 - 1;
    // Over UDP the checksum is zero (RFC 5844 4.1.3.2).
    return Buffer.concat([
      Buffer.of(NO_NEXT_HEADER, length, pmipCatalog.codeOf(packet.type) >> 8, 0, 0, 0),
      content,
      pad,
    ]);
  },

  decode(bytes) {
    const outer = new Reader(bytes);
    if (outer.uint(1) !== NO_NEXT_HEADER) throw new MalformedError('version', 'not a Mobility Header');
    const length = (outer.uint(1) + 1) * 8;
    const type = outer.uint(4) >>> 24;
    const content = outer.take(length - HEADER_SIZE);
    const variant = type === REVOCATION ? content.readUInt8(0) : type === HEARTBEAT ? content.readUInt8(1) & 1 : 0;
    return { seq: 0, ...pmipCatalog.read(code(type, variant), new Reader(content)) };
  },

  /** RFC 6275 9.2: only a type that is not known is answered. */
  refusal(_, { fault }) {
    if (fault !== 'unknownMessage') return undefined;
    return this.encode({ type: 'bindingError', status: 'unrecognizedType', seq: 0 });
  },

  repeat(request) {
    if (request[2] !== UPDATE_NOTIFICATION) return request;
    const copy = Buffer.from(request);
    copy[UPN_FLAGS_OFFSET] = request.readUInt8(UPN_FLAGS_OFFSET) | UPN_RETRANSMITTED;
    return copy;
  },

  /** RFC 7077 5.2. */
  turnsDown: (message) =>
    message.type === 'bindingError' && message.status === 'unrecognizedType' ? 'updateNotification' : undefined,
};
