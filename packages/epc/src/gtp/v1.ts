import { Catalog, type MessageOf } from '../codec/catalog.ts';
import { between, bitSet, convert, flag, MalformedError, named, octets, u8, u16, u32 } from '../codec/codec.ts';
import { elements, field, framing, repeated, required, type Table } from '../codec/elements.ts';
import { apn, imsi, ipv4, plmn } from '../codec/values.ts';
import { pcoBytes } from '../pco.ts';
import type { Protocol } from '../transport/protocol.ts';
import { readV1, writeV1 } from './v1-header.ts';
import { bearerId } from './v2-elements.ts';

const FIRST_TYPE_WITH_LENGTH = 128;
/** TS 29.060 7.7: below type 128 an element has no length, so an unknown one can't be skipped. */
// biome-ignore format: a table
const SIZES = new Map([
  [1, 1], [2, 8], [3, 6], [4, 4], [5, 4], [8, 1], [9, 28], [11, 1], [12, 3], [13, 1], [14, 1], [15, 1], [16, 4], [17, 4],
  [18, 5], [19, 1], [20, 1], [21, 1], [22, 9], [23, 1], [24, 1], [25, 2], [26, 2], [27, 2], [28, 2], [29, 1], [127, 4],
]);

const inAscendingOrder = convert(
  framing(
    (reader) => {
      const type = reader.uint(1);
      const size = type >= FIRST_TYPE_WITH_LENGTH ? reader.uint(2) : SIZES.get(type);
      if (size === undefined) throw new MalformedError('length', `element ${type} is of unknown size`);
      return [type, reader.take(size)];
    },
    (type, size) => (type >= FIRST_TYPE_WITH_LENGTH ? Buffer.of(type, ...u16.write(size)) : Buffer.of(type)),
  ),
  (found) => found,
  (all) => all.toSorted(([a], [b]) => a - b),
);

const ies = <T extends Table>(table: T) => elements(inAscendingOrder, table);

const CAUSES = {
  reactivationRequested: 6,
  accepted: 128,
  contextNotFound: 192,
  invalidMessageFormat: 193,
  ueNotResponding: 196,
  ueRefuses: 197,
  noResources: 199,
  mandatoryIeIncorrect: 201,
  mandatoryIeMissing: 202,
  serviceDenied: 209,
  addressesOccupied: 211,
  unknownApn: 219,
};

const anyCause = field(1, named(u8, CAUSES));
const cause = required(anyCause);
const servingNetwork = field(3, between('', plmn, 'fffeff'));
const recovery = field(14, u8);
const userTeid = field(16, u32);
const controlTeid = field(17, u32);
const nsapi = required(field(20, bearerId));
const address = field(128, between('f121', ipv4));
const pco = field(132, pcoBytes);
/** For control, then for user traffic. */
const gsnAddresses = repeated(field(133, ipv4));
const qos = field(135, octets());

/** Priority 1, and the best-effort classes of TS 24.008 10.5.6.5. */
export const GPRS_QOS = Buffer.from('0123921f', 'hex');

/** TS 29.060 clause 7, as far as a primary PDP context needs it. */
// biome-ignore format: a table
const MESSAGES = {
  echoRequest: [1, 'Echo Request', ies({})],
  echoResponse: [2, 'Echo Response', ies({ recovery })],
  createPdpRequest: [16, 'Create PDP Context Request', ies({
    imsi: required(field(2, imsi(8))), servingNetwork, recovery, selectionMode: field(15, u8),
    userTeid: required(userTeid), controlTeid: required(controlTeid), nsapi, pdpType: field(128, named(u16, { ipv4: 0xf121 })),
    apn: required(field(131, apn)), pco, gsnAddresses, qos: required(qos),
  })],
  createPdpResponse: [17, 'Create PDP Context Response', ies({
    cause, reordering: field(8, flag(u8, 1, 0xff, 0xfe)), recovery, userTeid, controlTeid, chargingId: field(127, u32),
    address, pco, gsnAddresses, qos,
  })],
  updatePdpRequest: [18, 'Update PDP Context Request', ies({
    userTeid, nsapi, pco, gsnAddresses, qos, indication: field(193, bitSet(1, { pcscfRestoration: [0, 0x20] })),
  })],
  updatePdpResponse: [19, 'Update PDP Context Response', ies({ cause })],
  deletePdpRequest: [20, 'Delete PDP Context Request', ies({
    cause: anyCause, teardown: field(19, flag(u8, 1, 0xff, 0xfe)), nsapi,
  })],
  deletePdpResponse: [21, 'Delete PDP Context Response', ies({ cause })],
} as const;

export type Gtpv1Message = MessageOf<typeof MESSAGES>;

export const gtpv1Catalog = new Catalog<Gtpv1Message>(MESSAGES);

const RESPONSES = {
  echoRequest: 'echoResponse',
  createPdpRequest: 'createPdpResponse',
  updatePdpRequest: 'updatePdpResponse',
  deletePdpRequest: 'deletePdpResponse',
} as const;

const HEADER_SIZE = 12;
const REFUSALS = {
  length: 'invalidMessageFormat',
  missing: 'mandatoryIeMissing',
  incorrect: 'mandatoryIeIncorrect',
} as const;

export const gtpv1: Protocol<Gtpv1Message, typeof RESPONSES> = {
  responses: RESPONSES,
  sequenceNumbers: 2 ** 16,

  encode: (packet) =>
    writeV1(gtpv1Catalog.codeOf(packet.type), packet.teid ?? 0, packet.seq, gtpv1Catalog.write(packet)),

  decode(bytes) {
    const { code, teid, seq, body } = readV1(bytes);
    return { ...gtpv1Catalog.read(code, body), teid, seq };
  },

  /** TS 29.060 11.1. */
  refusal(bytes, { fault }) {
    if (bytes.length < HEADER_SIZE || fault === 'unknownMessage' || fault === 'version') return undefined;
    const request = gtpv1Catalog.typeOf(bytes.readUInt8(1));
    const type = Object.entries(RESPONSES).find(([each]) => each === request)?.[1];
    if (!type || type === 'echoResponse') return undefined;
    return this.encode({ type, cause: REFUSALS[fault], seq: bytes.readUInt16BE(8) });
  },
};
