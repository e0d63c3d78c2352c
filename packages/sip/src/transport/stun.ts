import { randomBytes } from 'node:crypto';
import type { Endpoint } from './flow.ts';

const COOKIE = 0x2112a442;
const HEADER_BYTES = 20;
const XOR_MAPPED_ADDRESS = 0x0020;
const ERROR_CODE = 0x0009;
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

/** The success response to a Binding request, which tells the client where it was seen (RFC 5389 15.2). */
export function stunSuccess(request: Buffer, { address, port }: Endpoint): Buffer {
  const masked = bytesOf(address).map((octet, index) => octet ^ request.readUInt8(4 + index));
  const value = Buffer.of(0, masked.length === 4 ? 1 : 2, 0, 0, ...masked);
  value.writeUInt16BE(port ^ (COOKIE >>> 16), 2);
  return responseTo(request, 257, XOR_MAPPED_ADDRESS, value);
}

/** A 400, after which a client does not ask again (RFC 5389 15.6). */
export const stunError = (request: Buffer, reason: string): Buffer =>
  responseTo(request, 273, ERROR_CODE, Buffer.of(0, 0, 4, 0, ...Buffer.from(reason)));

function responseTo(request: Buffer, type: keyof typeof TYPES, attribute: number, value: Buffer): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES + 4 + 4 * Math.ceil(value.length / 4));
  request.copy(bytes, 0, 0, HEADER_BYTES);
  bytes.writeUInt16BE(type, 0);
  bytes.writeUInt16BE(bytes.length - HEADER_BYTES, 2);
  bytes.writeUInt16BE(attribute, HEADER_BYTES);
  bytes.writeUInt16BE(value.length, HEADER_BYTES + 2);
  value.copy(bytes, HEADER_BYTES + 4);
  return bytes;
}

function bytesOf(address: string): number[] {
  if (!address.includes(':')) return address.split('.').map(Number);
  const octets = (group: string) =>
    group.includes('.') ? bytesOf(group) : [...Buffer.from(group.padStart(4, '0'), 'hex')];
  const halves = address.replace(/%.*/, '').split('::');
  const [head = [], tail = []] = halves.map((half) => half.split(':').filter(Boolean).flatMap(octets));
  return [...head, ...new Array<number>(16 - head.length - tail.length).fill(0), ...tail];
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
