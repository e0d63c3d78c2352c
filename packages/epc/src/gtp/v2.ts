import { Catalog, type MessageOf } from '../codec/catalog.ts';
import { MalformedError, Reader, u16, u24, u32 } from '../codec/codec.ts';
import { repeated, required } from '../codec/elements.ts';
import type { Protocol } from '../transport/protocol.ts';
import { bearerContext, causeNaming, IE, ies, instance, pdnConnection } from './v2-elements.ts';

const { imsi, apn, pco, apco, fteid, indication, recovery, ambr } = IE;
const cause = required(IE.cause);
const ebi = required(IE.ebi);
const qos = required(IE.qos);
const outcome = bearerContext({ ebi, cause });

/** The user-plane F-TEID has another instance on each interface. */
const tunnel = (s5: number, s2b: number, s2a: number) => ({
  s5: instance(s5, fteid),
  s2b: instance(s2b, fteid),
  s2a: instance(s2a, fteid),
});

/** TS 29.274 clause 7, as far as S5/S8, S2a, S2b and S3 need it here. */
// biome-ignore format: a table
const MESSAGES = {
  echoRequest: [1, 'Echo Request', ies({ recovery })],
  echoResponse: [2, 'Echo Response', ies({ recovery })],
  versionNotSupported: [3, 'Version Not Supported Indication', ies({})],
  createSessionRequest: [32, 'Create Session Request', ies({
    imsi: required(imsi), servingNetwork: IE.servingNetwork, rat: required(IE.rat), indication,
    sender: required(fteid), apn: required(apn), selectionMode: IE.selectionMode, pdnType: IE.pdnType,
    address: IE.paa, ambr, pco, bearer: required(bearerContext({ ebi, ...tunnel(2, 5, 6), qos })), recovery, apco,
  })],
  createSessionResponse: [33, 'Create Session Response', ies({
    cause, pgw: instance(1, fteid), address: IE.paa, pco,
    bearer: bearerContext({ ebi, cause, ...tunnel(2, 4, 5), qos: IE.qos }), recovery, apco,
  })],
  modifyBearerRequest: [34, 'Modify Bearer Request', ies({
    rat: IE.rat, indication, sender: fteid, bearer: bearerContext({ ebi, s5: instance(1, fteid) }), recovery,
  })],
  modifyBearerResponse: [35, 'Modify Bearer Response', ies({ cause, bearer: outcome, recovery })],
  deleteSessionRequest: [36, 'Delete Session Request', ies({ cause: IE.cause, linkedEbi: IE.ebi })],
  deleteSessionResponse: [37, 'Delete Session Response', ies({ cause })],
  stopPagingIndication: [73, 'Stop Paging Indication', ies({ imsi })],
  createBearerRequest: [95, 'Create Bearer Request', ies({
    linkedEbi: ebi, bearer: required(bearerContext({ ebi, tft: required(IE.tft), ...tunnel(1, 4, 5), qos })),
  })],
  createBearerResponse: [96, 'Create Bearer Response', ies({
    cause, bearer: bearerContext({
      ebi, cause, ...tunnel(2, 8, 10), s5Pgw: instance(3, fteid), s2bPgw: instance(9, fteid), s2aPgw: instance(11, fteid),
    }),
  })],
  updateBearerRequest: [97, 'Update Bearer Request', ies({
    bearer: required(bearerContext({ ebi, tft: IE.tft, qos: IE.qos, pco, apco })), pco, ambr: required(ambr),
  })],
  updateBearerResponse: [98, 'Update Bearer Response', ies({ cause, bearer: outcome })],
  deleteBearerRequest: [99, 'Delete Bearer Request', ies({
    linkedEbi: IE.ebi, ebis: repeated(instance(1, IE.ebi)), cause: IE.cause,
  })],
  deleteBearerResponse: [100, 'Delete Bearer Response', ies({ cause, linkedEbi: IE.ebi, bearers: repeated(outcome) })],
  contextRequest: [130, 'Context Request', ies({ guti: required(IE.guti), sender: required(fteid), rat: IE.rat })],
  contextResponse: [131, 'Context Response', ies({
    cause, imsi, sender: fteid, indication, connections: repeated(pdnConnection({
      apn: required(apn), address: required(IE.ipAddress), linkedEbi: ebi, pgw: required(fteid),
      bearer: required(bearerContext({ ebi, pgwUser: required(instance(1, fteid)), qos })), ambr,
    })),
  })],
  contextAcknowledge: [132, 'Context Acknowledge', ies({ cause, indication })],
  detachNotification: [149, 'Detach Notification', ies({ cause })],
  detachAcknowledge: [150, 'Detach Acknowledge', ies({ cause })],
  downlinkDataNotification: [176, 'Downlink Data Notification', ies({ ebi: IE.ebi })],
  downlinkDataAcknowledge: [177, 'Downlink Data Notification Acknowledge', ies({ cause })],
} as const;

export type Gtpv2Message = MessageOf<typeof MESSAGES>;

export const gtpv2Catalog = new Catalog<Gtpv2Message>(MESSAGES);

const RESPONSES = {
  echoRequest: 'echoResponse',
  createSessionRequest: 'createSessionResponse',
  modifyBearerRequest: 'modifyBearerResponse',
  deleteSessionRequest: 'deleteSessionResponse',
  createBearerRequest: 'createBearerResponse',
  updateBearerRequest: 'updateBearerResponse',
  deleteBearerRequest: 'deleteBearerResponse',
  contextRequest: 'contextResponse',
  detachNotification: 'detachAcknowledge',
  downlinkDataNotification: 'downlinkDataAcknowledge',
} as const;

const HAS_TEID = 0x08;
const SHORTEST_HEADER = 8;
const LAST_CODE_WITHOUT_TEID = 3;
const REFUSALS = { length: 'invalidLength', missing: 'mandatoryIeMissing', incorrect: 'mandatoryIeIncorrect' } as const;

function frame(code: number, teid: number, seq: number, body: Buffer): Buffer {
  const tunnelled = code > LAST_CODE_WITHOUT_TEID;
  const rest = Buffer.concat([...(tunnelled ? [u32.write(teid)] : []), u24.write(seq), Buffer.of(0), body]);
  return Buffer.concat([Buffer.of(tunnelled ? 0x40 | HAS_TEID : 0x40, code), u16.write(rest.length), rest]);
}

export const gtpVersion = (bytes: Buffer): number => (bytes[0] ?? 0) >> 5;

export const gtpv2: Protocol<Gtpv2Message, typeof RESPONSES> = {
  responses: RESPONSES,
  // The top bit marks a command.
  sequenceNumbers: 2 ** 23,

  encode: (packet) => frame(gtpv2Catalog.codeOf(packet.type), packet.teid ?? 0, packet.seq, gtpv2Catalog.write(packet)),

  decode(bytes) {
    const outer = new Reader(bytes);
    const flags = outer.uint(1);
    if (gtpVersion(bytes) !== 2) throw new MalformedError('version', `GTP version ${gtpVersion(bytes)}`);
    const code = outer.uint(1);
    const reader = new Reader(outer.take(outer.uint(2)));
    const teid = flags & HAS_TEID ? reader.uint(4) : 0;
    const seq = reader.uint(4) >>> 8;
    return { ...gtpv2Catalog.read(code, reader), teid, seq };
  },

  /** TS 29.274 7.7. */
  refusal(bytes, { fault, tag }) {
    if (bytes.length < SHORTEST_HEADER || fault === 'unknownMessage') return undefined;
    const type = gtpv2Catalog.typeOf(bytes.readUInt8(1));
    if (fault === 'version') {
      return type === 'versionNotSupported' ? undefined : this.encode({ type: 'versionNotSupported', seq: 0 });
    }
    const response = Object.entries(RESPONSES).find(([request]) => request === type)?.[1];
    const seqAt = bytes.readUInt8(0) & HAS_TEID ? 8 : 4;
    if (!response || response === 'echoResponse' || bytes.length < seqAt + 4) return undefined;
    return frame(gtpv2Catalog.codeOf(response), 0, bytes.readUIntBE(seqAt, 3), causeNaming(REFUSALS[fault], tag));
  },
};
