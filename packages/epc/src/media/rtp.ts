import { MalformedError, Reader, u16, u32 } from '../codec/codec.ts';

export interface RtpPacket {
  readonly payloadType: number;
  readonly sequence: number;
  readonly timestamp: number;
  readonly ssrc: number;
}

export type MediaKind = 'rtp' | 'rtcp';

const VERSION_2 = 0x80;
const RECEIVER_REPORT = 201;
const SOURCE_DESCRIPTION = 202;
const CNAME = 1;
const SHORTEST = { rtp: 12, rtcp: 8 };

/** RFC 5761 4 tells the two apart by their second octet. Nothing, for a packet that is neither. */
export function mediaKindOf(bytes: Buffer): MediaKind | undefined {
  const [first = 0, second = 0] = bytes;
  const kind = second >= 192 && second <= 223 ? 'rtcp' : 'rtp';
  return (first & 0xc0) === VERSION_2 && bytes.length >= SHORTEST[kind] ? kind : undefined;
}

export const isReceiverReport = (bytes: Buffer): boolean =>
  mediaKindOf(bytes) === 'rtcp' && bytes[1] === RECEIVER_REPORT;

/** RFC 3550 5.1. */
export const encodeRtp = ({ payloadType, sequence, timestamp, ssrc }: RtpPacket, payload: Buffer): Buffer =>
  Buffer.concat([
    Buffer.of(VERSION_2, payloadType),
    u16.write(sequence),
    u32.write(timestamp),
    u32.write(ssrc),
    payload,
  ]);

/** RFC 3550 6.1: a receiver report with no report blocks, and the CNAME that must go with it. */
export function encodeReceiverReport(ssrc: number, cname: string): Buffer {
  const packet = (count: number, type: number, body: Buffer) =>
    Buffer.concat([Buffer.of(VERSION_2 | count, type), u16.write(body.length / 4 + 1), u32.write(ssrc), body]);
  // The list of items ends with at least one zero octet.
  const items = Buffer.alloc(4 * Math.ceil((cname.length + 3) / 4));
  items.set([CNAME, cname.length, ...Buffer.from(cname, 'latin1')]);
  return Buffer.concat([packet(0, RECEIVER_REPORT, Buffer.alloc(0)), packet(1, SOURCE_DESCRIPTION, items)]);
}

export type MediaHeader =
  ({ type: 'rtp' } & RtpPacket) | { type: 'receiverReport'; ssrc: number } | { type: 'rtcp'; ssrc: number };

/** The fixed header, or that of the first packet of compound RTCP. */
export function decodeMedia(bytes: Buffer): MediaHeader {
  const kind = mediaKindOf(bytes);
  if (!kind) throw new MalformedError('incorrect', 'neither RTP nor RTCP');
  if (kind === 'rtcp')
    return { type: isReceiverReport(bytes) ? 'receiverReport' : 'rtcp', ssrc: bytes.readUInt32BE(4) };
  const reader = new Reader(bytes);
  const payloadType = reader.uint(2) & 0x7f;
  return { type: 'rtp', payloadType, sequence: reader.uint(2), timestamp: reader.uint(4), ssrc: reader.uint(4) };
}
