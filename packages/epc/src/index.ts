export { attempt, MalformedError } from './codec/codec.ts';
export { IMSI, ipv4FromNumber, ipv4ToNumber } from './codec/values.ts';
export * from './datagram.ts';
export * from './describe.ts';
export * from './dhcp/discovery.ts';
export * from './endpoint.ts';
export * from './gtp/user-plane.ts';
export { GPRS_QOS, type Gtpv1Message, gtpv1 } from './gtp/v1.ts';
export { type Gtpv2Message, gtpv2 } from './gtp/v2.ts';
export {
  type BearerQos,
  DEFAULT_AMBR,
  FTEID_KINDS,
  type Fteid,
  type Gtpv2Cause,
  type Gtpv2Interface,
  nonGbrQos,
  S3_KINDS,
} from './gtp/v2-elements.ts';
export * from './h248/iq.ts';
export * from './h248/message.ts';
export * from './media/rtp.ts';
export * from './media/sgi.ts';
export * from './nas/frame.ts';
export { encodePco, type Pco, readPco } from './pco.ts';
export * from './pfcp.ts';
export * from './pfcp-associations.ts';
export { type PmipMessage, pmip } from './pmip.ts';
export { MAX_PACKET_FILTERS, type PacketFilter } from './tft.ts';
export type { Body } from './transport/exchange.ts';
export * from './transport/ids.ts';
export type { PathLoss } from './transport/paths.ts';
export * from './transport/port.ts';
export type { OfType, Packet } from './transport/protocol.ts';
export * from './transport/retry.ts';
export * from './transport/turns.ts';
