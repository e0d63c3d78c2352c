import { DiameterError } from './errors.ts';
import type { Writer } from './writer.ts';

const VENDOR_BIT = 0x80;
const MANDATORY_BIT = 0x40;

export interface AvpHeader {
  readonly code: number;
  /** 0 for an AVP of the IETF, which has no V bit. */
  readonly vendorId: number;
  readonly mandatory: boolean;
}

/** An AVP whose data is left as it came. */
export interface RawAvp extends AvpHeader {
  readonly data: Buffer;
}

/** A copy with memory of its own, so that storing it keeps alive neither a socket's buffer nor Node's pool. */
export function ownCopy(bytes: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.alloc(end - start);
  bytes.copy(copy, 0, start, end);
  return copy;
}

export function rawAvp({ code, vendorId, mandatory }: AvpHeader, data: Buffer): RawAvp {
  return { code, vendorId, mandatory, data };
}

/** Walks a run of AVPs (RFC 6733 4.1) in place. */
export class AvpCursor implements AvpHeader {
  code = 0;
  vendorId = 0;
  mandatory = false;
  /** Where the data of the current AVP lies. */
  start = 0;
  end = 0;

  constructor(
    readonly bytes: Buffer,
    private offset: number,
    private readonly limit: number,
  ) {}

  next(): boolean {
    const { bytes, offset, limit } = this;
    if (offset >= limit) return false;
    if (limit - offset < 8) throw this.cutShort();
    const word = bytes.readInt32BE(offset + 4);
    const hasVendor = ((word >>> 24) & VENDOR_BIT) !== 0;
    const length = word & 0xff_ffff;
    this.code = bytes.readUInt32BE(offset);
    this.mandatory = ((word >>> 24) & MANDATORY_BIT) !== 0;
    this.start = offset + (hasVendor ? 12 : 8);
    this.end = offset + length;
    this.vendorId = hasVendor && this.start <= limit ? bytes.readUInt32BE(offset + 8) : 0;
    if (this.end < this.start || this.end > limit) {
      const reason = `AVP ${this.code} states a length of ${length}, where ${limit - offset} bytes are left`;
      throw new DiameterError('INVALID_AVP_LENGTH', reason, rawAvp(this, Buffer.alloc(0)));
    }
    this.offset = this.end + (-length & 3);
    return true;
  }

  /** The AVPs inside the current one. */
  members(): AvpCursor {
    return new AvpCursor(this.bytes, this.start, this.end);
  }

  raw(): RawAvp {
    return rawAvp(this, ownCopy(this.bytes, this.start, this.end));
  }

  /** RFC 6733 7.1.5: a header that is cut short is reported padded with zeros. */
  private cutShort(): DiameterError {
    const header = Buffer.alloc(8);
    this.bytes.copy(header, 0, this.offset, this.limit);
    const failed = { code: header.readUInt32BE(0), vendorId: 0, mandatory: false, data: Buffer.alloc(0) };
    return new DiameterError('INVALID_AVP_LENGTH', 'an AVP header is cut short', failed);
  }
}

/** Gives the offset to hand to `closeAvp` once the data is written. */
export function openAvp(writer: Writer, { code, vendorId, mandatory }: AvpHeader): number {
  const start = writer.advance(vendorId === 0 ? 8 : 12);
  const { buffer } = writer;
  buffer.writeUInt32BE(code, start);
  buffer[start + 4] = (vendorId === 0 ? 0 : VENDOR_BIT) | (mandatory ? MANDATORY_BIT : 0);
  if (vendorId !== 0) buffer.writeUInt32BE(vendorId, start + 8);
  return start;
}

export const closeAvp = (writer: Writer, start: number): void => writer.close(start, start + 5);

export function writeRawAvp(writer: Writer, avp: RawAvp): void {
  const start = openAvp(writer, avp);
  writer.bytes(avp.data);
  closeAvp(writer, start);
}

/** Values by (vendor, code): the same code means different AVPs under different vendors. */
export class AvpMap<Value> {
  private readonly vendors = new Map<number, Map<number, Value>>();

  get({ vendorId, code }: AvpHeader): Value | undefined {
    return this.vendors.get(vendorId)?.get(code);
  }

  set({ vendorId, code }: AvpHeader, value: Value): void {
    this.vendors.set(vendorId, (this.vendors.get(vendorId) ?? new Map()).set(code, value));
  }
}
