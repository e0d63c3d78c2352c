import { randomBytes } from 'node:crypto';
import type { Endpoint } from './flow.ts';

const COOKIE = 0x2112a442;
const HEADER_BYTES = 20;
const XOR_MAPPED_ADDRESS = 0x0020;
const TYPES = { 1: 'request', 257: 'success', 273: 'error' } as const;

/** A Binding message (RFC 5389), which is all of STUN that a keep-alive uses (RFC 5626 8). */
export interface StunMessage {
  readonly type: (typeof TYPES)[keyof typeof TYPES];
  /** In hex. */
  readonly transaction: string;
  /** Where the server saw the request come from. An IPv6 address is written in full. */
  readonly mapped?: Endpoint;
}

export function stunRequest(): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(8), randomBytes(12)]);
  bytes.writeUInt16BE(1, 0);
  bytes.writeUInt32BE(COOKIE, 4);
  return bytes;
}

/** Nothing, unless the datagram is a whole Binding message. */
export function readStun(bytes: Buffer): StunMessage | undefined {
  if (bytes.length < HEADER_BYTES || bytes.readUInt32BE(4) !== COOKIE) return undefined;
  const type = TYPES[bytes.readUInt16BE(0) as keyof typeof TYPES];
  if (!type || bytes.readUInt16BE(2) !== bytes.length - HEADER_BYTES) return undefined;
  return { type, transaction: bytes.toString('hex', 8, HEADER_BYTES), mapped: mappedAddressIn(bytes) };
}

function mappedAddressIn(bytes: Buffer): Endpoint | undefined {
  for (let at = HEADER_BYTES; at + 4 <= bytes.length; at += 4 + 4 * Math.ceil(bytes.readUInt16BE(at + 2) / 4)) {
    const value = bytes.subarray(at + 4, at + 4 + bytes.readUInt16BE(at + 2));
    if (bytes.readUInt16BE(at) !== XOR_MAPPED_ADDRESS || (value.length !== 8 && value.length !== 20)) continue;
    // The mask is the cookie, and for IPv6 the transaction after it.
    const plain = Buffer.from(value.subarray(4).map((octet, index) => octet ^ bytes.readUInt8(4 + index)));
    const address = plain.length === 4 ? plain.join('.') : plain.toString('hex').replace(/.{4}(?!$)/g, '$&:');
    return { address, port: value.readUInt16BE(2) ^ (COOKIE >>> 16) };
  }
  return undefined;
}
