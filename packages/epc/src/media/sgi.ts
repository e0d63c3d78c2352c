import { MalformedError } from '../codec/codec.ts';

/** GRE with no options, around IPv4. */
const HEADER = Buffer.from('00000800', 'hex');

/** An IP packet between an AGW and a PGW's user plane. GRE in UDP (RFC 8086) stands in for a route, which needs root. */
export const encodeSgi = (packet: Buffer): Buffer => Buffer.concat([HEADER, packet]);

export function decodeSgi(bytes: Buffer): Buffer {
  if (!bytes.subarray(0, HEADER.length).equals(HEADER)) throw new MalformedError('incorrect', 'not IPv4 in plain GRE');
  return bytes.subarray(HEADER.length);
}
