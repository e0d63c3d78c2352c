/** The most that the 24 bits of a length field can state. */
const MAX_LENGTH = 0xff_ffff;

/** Collects one message in a buffer that is used again and again. */
export class Writer {
  buffer = Buffer.allocUnsafeSlow(16_384);
  length = 0;

  /** Makes room for `size` more bytes, and gives their offset. It may replace `buffer`. */
  advance(size: number): number {
    const offset = this.length;
    this.length += size;
    if (this.length > this.buffer.length) {
      const larger = Buffer.allocUnsafeSlow(this.length * 2);
      this.buffer.copy(larger, 0, 0, offset);
      this.buffer = larger;
    }
    return offset;
  }

  uint32(value: number): void {
    const offset = this.advance(4);
    this.buffer.writeUInt32BE(value, offset);
  }

  bytes(value: Uint8Array): void {
    const offset = this.advance(value.length);
    this.buffer.set(value, offset);
  }

  text(value: string): void {
    // UTF-8 takes at most three bytes for each UTF-16 unit.
    const offset = this.advance(value.length * 3);
    this.length = offset + this.buffer.write(value, offset);
  }

  /** Fills in the length field at `field` for all that was written since `start`, then pads to a whole word. */
  close(start: number, field: number): void {
    const size = this.length - start;
    if (size > MAX_LENGTH) throw new RangeError(`${size} bytes do not fit a Diameter length field`);
    this.buffer.writeUIntBE(size, field, 3);
    for (let offset = this.advance(-size & 3); offset < this.length; offset++) this.buffer[offset] = 0;
  }

  copy(): Buffer {
    const bytes = Buffer.allocUnsafe(this.length);
    this.buffer.copy(bytes, 0, 0, this.length);
    return bytes;
  }
}

const shared = new Writer();

/** Encoding never yields, so one writer serves the whole process. */
export function emptyWriter(): Writer {
  shared.length = 0;
  return shared;
}
