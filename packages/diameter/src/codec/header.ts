import { DiameterError } from './errors.ts';
import { AvpCursor } from './raw-avp.ts';
import { emptyWriter, type Writer } from './writer.ts';

export const HEADER_LENGTH = 20;
export const VERSION = 1;
const REQUEST_BIT = 0x80;
const PROXIABLE_BIT = 0x40;
const ERROR_BIT = 0x20;
const RETRANSMITTED_BIT = 0x10;

/** RFC 6733 3. */
export interface Header {
  readonly request: boolean;
  readonly proxiable: boolean;
  readonly error: boolean;
  /** The T flag. */
  readonly retransmitted: boolean;
  readonly commandCode: number;
  readonly applicationId: number;
  readonly hopByHop: number;
  readonly endToEnd: number;
}

export const statedLength = (bytes: Buffer, offset = 0): number => bytes.readUInt32BE(offset) & 0xff_ffff;

export function readHeader(bytes: Buffer): Header {
  if (bytes.length < HEADER_LENGTH) {
    throw new DiameterError('INVALID_MESSAGE_LENGTH', `${bytes.length} bytes are too few for a header`);
  }
  const word = bytes.readInt32BE(4);
  const flags = word >>> 24;
  return {
    request: (flags & REQUEST_BIT) !== 0,
    proxiable: (flags & PROXIABLE_BIT) !== 0,
    error: (flags & ERROR_BIT) !== 0,
    retransmitted: (flags & RETRANSMITTED_BIT) !== 0,
    commandCode: word & 0xff_ffff,
    applicationId: bytes.readUInt32BE(8),
    hopByHop: bytes.readUInt32BE(12),
    endToEnd: bytes.readUInt32BE(16),
  };
}

/** Why nothing after this header can be trusted, if that is so. */
export function framingFault(bytes: Buffer): DiameterError | undefined {
  if (bytes[0] !== VERSION) return new DiameterError('UNSUPPORTED_VERSION', `version ${bytes[0]} is not supported`);
  const length = statedLength(bytes);
  if (length === bytes.length && length % 4 === 0) return undefined;
  return new DiameterError('INVALID_MESSAGE_LENGTH', `a message length of ${length} is not valid or not allowed`);
}

export const avpsIn = (message: Buffer): AvpCursor => new AvpCursor(message, HEADER_LENGTH, message.length);

export function openMessage(header: Header): Writer {
  const writer = emptyWriter();
  const flags =
    (header.request ? REQUEST_BIT : 0) |
    (header.proxiable ? PROXIABLE_BIT : 0) |
    (header.error ? ERROR_BIT : 0) |
    (header.retransmitted ? RETRANSMITTED_BIT : 0);
  writer.uint32(VERSION << 24);
  writer.uint32(((flags << 24) | header.commandCode) >>> 0);
  writer.uint32(header.applicationId);
  writer.uint32(header.hopByHop);
  writer.uint32(header.endToEnd);
  return writer;
}

export function closeMessage(writer: Writer): Buffer {
  writer.close(0, 1);
  return writer.copy();
}

export function withRetransmittedFlag(message: Buffer): Buffer {
  const copy = Buffer.from(message);
  copy.writeUInt8(copy.readUInt8(4) | RETRANSMITTED_BIT, 4);
  return copy;
}
