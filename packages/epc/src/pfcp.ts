import { Catalog, type MessageOf } from './codec/catalog.ts';
import {
  between,
  bitSet,
  type Codec,
  convert,
  filler,
  MalformedError,
  named,
  octets,
  Reader,
  struct,
  u8,
  u16,
  u24,
  u32,
  type ValueOf,
  withLength,
} from './codec/codec.ts';
import { elements, field, repeated, required, type Table, tagLengthValue } from './codec/elements.ts';
import { ipv4 } from './codec/values.ts';
import type { Protocol } from './transport/protocol.ts';

const ies = <T extends Table>(table: T) => elements(tagLengthValue(u16, u16), table);

const text = convert(
  octets(),
  (bytes) => bytes.toString('latin1'),
  (value) => Buffer.from(value, 'latin1'),
);

/** Our SEIDs have 32 bits, and so must a peer's. */
const seid = convert(
  octets(8),
  (bytes) => {
    if (bytes.readUInt32BE() !== 0) throw new MalformedError('incorrect', 'an SEID has more than 32 bits');
    return bytes.readUInt32BE(4);
  },
  (value) => Buffer.concat([u32.write(0), u32.write(value)]),
);

// biome-ignore format: a table
const CAUSES = {
  accepted: 1, rejected: 64, contextNotFound: 65, mandatoryIeMissing: 66, invalidLength: 68, mandatoryIeIncorrect: 69,
  noAssociation: 72, ruleFailure: 73,
};

const side = named(u8, { access: 0, core: 1 });
const cause = required(field(19, named(u8, CAUSES)));
const node = required(field(60, between('00', ipv4)));
/** Seconds since 1900. */
const startedAt = required(field(96, u32));
const fseid = field(57, struct({ _ipv4: filler('02'), seid, address: ipv4 }));
const pdrId = required(field(56, u16));
const farId = required(field(108, u32));
const urrId = field(81, u32);
const application = field(24, text);

/** A Packet Detection Rule. */
// biome-ignore format: a table
const pdr = ies({
  id: pdrId,
  precedence: required(field(29, u32)),
  detects: required(field(2, ies({
    source: required(field(20, side)),
    tunnel: field(21, struct({ _ipv4: filler('01'), teid: u32, address: ipv4 })),
    /** The flag says that the address is the destination. */
    ue: field(93, struct({ as: named(u8, { source: 2, destination: 6 }), address: ipv4 })),
    /** Each is written in the downlink sense. */
    filters: repeated(field(23, between('0100', withLength(u16, text)))),
    application,
  }))),
  removeHeader: field(95, named(u8, { gtpU: 0 })),
  far: farId,
  urr: urrId,
});

/** A Forwarding Action Rule. */
// biome-ignore format: a table
const far = ies({
  id: farId,
  action: required(field(44, bitSet(2, { drop: [0, 0x01], forward: [0, 0x02] }))),
  to: field(4, ies({
    destination: required(field(42, side)),
    tunnel: field(84, struct({ _gtpU: filler('0100'), teid: u32, address: ipv4 })),
  })),
});

/** A Usage Reporting Rule. */
const urr = ies({
  id: required(urrId),
  method: required(field(62, bitSet(1, { volume: [0, 0x02], event: [0, 0x04] }))),
  triggers: required(field(37, bitSet(3, { start: [0, 0x10], inactivity: [2, 0x02] }))),
  inactivityS: field(117, u32),
});

// biome-ignore format: a table
const usageReport = ies({
  urr: required(urrId),
  number: required(field(104, u32)),
  trigger: required(field(63, bitSet(3, { start: [0, 0x10], inactivity: [2, 0x20] }))),
  startTime: field(75, u32),
  endTime: field(76, u32),
  detected: field(68, ies({ application: required(application), flow: field(92, between('01', withLength(u16, text))) })),
});

export type Pdr = ValueOf<typeof pdr>;
export type Far = ValueOf<typeof far>;
export type Urr = ValueOf<typeof urr>;
export type UsageReport = ValueOf<typeof usageReport>;

const created = { pdrs: repeated(field(1, pdr)), fars: repeated(field(3, far)), urrs: repeated(field(6, urr)) };
const removed = (tag: number, id: { tag: number; codec: Codec<number> }) =>
  repeated(field(tag, ies({ id: required(field(id.tag, id.codec)) })));
const offendingIe = field(40, u16);
const outcome = ies({ cause, offendingIe });

/** TS 29.244 clause 7, as far as TR 29.866 6.5 needs it. */
// biome-ignore format: a table
const MESSAGES = {
  heartbeatRequest: [1, 'Heartbeat Request', ies({ startedAt })],
  heartbeatResponse: [2, 'Heartbeat Response', ies({ startedAt })],
  associationRequest: [5, 'Association Setup Request', ies({ node, startedAt })],
  associationResponse: [6, 'Association Setup Response', ies({ node: field(60, node.codec), cause, startedAt: field(96, u32) })],
  versionNotSupported: [11, 'Version Not Supported Response', ies({})],
  establishmentRequest: [50, 'Session Establishment Request', ies({ node, sender: required(fseid), ...created })],
  establishmentResponse: [51, 'Session Establishment Response', ies({
    node: field(60, node.codec), cause, offendingIe, sender: fseid,
  })],
  modificationRequest: [52, 'Session Modification Request', ies({
    removePdrs: removed(15, pdrId), removeFars: removed(16, farId), removeUrrs: removed(17, urrId), ...created,
  })],
  modificationResponse: [53, 'Session Modification Response', outcome],
  deletionRequest: [54, 'Session Deletion Request', ies({})],
  deletionResponse: [55, 'Session Deletion Response', outcome],
  reportRequest: [56, 'Session Report Request', ies({
    reportType: required(field(39, bitSet(1, { usage: [0, 0x02] }))), usage: field(80, usageReport),
  })],
  reportResponse: [57, 'Session Report Response', outcome],
} as const;

export type PfcpMessage = MessageOf<typeof MESSAGES>;

export const pfcpCatalog = new Catalog<PfcpMessage>(MESSAGES);

const RESPONSES = {
  heartbeatRequest: 'heartbeatResponse',
  associationRequest: 'associationResponse',
  establishmentRequest: 'establishmentResponse',
  modificationRequest: 'modificationResponse',
  deletionRequest: 'deletionResponse',
  reportRequest: 'reportResponse',
} as const;

const VERSION = 1;
const HAS_SEID = 0x01;
const FIRST_SESSION_CODE = 50;
const SHORTEST_HEADER = 8;
const SECONDS_1900_TO_1970 = 2_208_988_800;
const REFUSALS = { length: 'invalidLength', missing: 'mandatoryIeMissing', incorrect: 'mandatoryIeIncorrect' } as const;

export const pfcpTime = (ms = Date.now()): number => (Math.floor(ms / 1000) + SECONDS_1900_TO_1970) % 2 ** 32;

/** A packet's `teid` is the receiver's SEID. A refusal names `address` as its sender. */
export const pfcp = (address?: string): Protocol<PfcpMessage, typeof RESPONSES> => ({
  responses: RESPONSES,
  sequenceNumbers: 2 ** 24,

  encode(packet) {
    const code = pfcpCatalog.codeOf(packet.type);
    const session = code >= FIRST_SESSION_CODE ? [seid.write(packet.teid ?? 0)] : [];
    const rest = Buffer.concat([...session, u24.write(packet.seq), Buffer.of(0), pfcpCatalog.write(packet)]);
    return Buffer.concat([Buffer.of((VERSION << 5) | session.length, code), u16.write(rest.length), rest]);
  },

  decode(bytes) {
    const outer = new Reader(bytes);
    const flags = outer.uint(1);
    if (flags >> 5 !== VERSION) throw new MalformedError('version', `PFCP version ${flags >> 5}`);
    const code = outer.uint(1);
    const reader = new Reader(outer.take(outer.uint(2)));
    const teid = flags & HAS_SEID ? seid.read(reader) : 0;
    const seq = reader.uint(4) >>> 8;
    return { ...pfcpCatalog.read(code, reader), teid, seq };
  },

  /** TS 29.244 7.6. */
  refusal(bytes, { fault, tag }) {
    if (bytes.length < SHORTEST_HEADER || fault === 'unknownMessage') return undefined;
    const asked = pfcpCatalog.typeOf(bytes.readUInt8(1));
    if (fault === 'version')
      return asked === 'versionNotSupported' ? undefined : this.encode({ type: 'versionNotSupported', seq: 0 });
    const type = Object.entries(RESPONSES).find(([request]) => request === asked)?.[1];
    const seqAt = bytes.readUInt8(0) & HAS_SEID ? 12 : 4;
    if (!type || type === 'heartbeatResponse' || bytes.length < seqAt + 4) return undefined;
    return this.encode({
      type,
      seq: bytes.readUIntBE(seqAt, 3),
      node: address,
      cause: REFUSALS[fault],
      offendingIe: tag,
    });
  },
});

export type PfcpResponses = typeof RESPONSES;
