import { HEADER_LENGTH, statedLength, VERSION } from '../codec/header.ts';

/** Cuts a byte stream into messages. Only one that spans several chunks is copied, and that once. */
export class Framer {
  private held: Buffer[] = [];
  private heldBytes = 0;
  private wanted = HEADER_LENGTH;
  private broken = false;

  constructor(
    private readonly maxMessageBytes: number,
    private readonly deliver: (message: Buffer) => void,
  ) {}

  push(chunk: Buffer): void {
    if (this.broken) return;
    this.held.push(chunk);
    this.heldBytes += chunk.length;
    if (this.heldBytes < this.wanted) return;
    const bytes = this.held.length === 1 ? chunk : Buffer.concat(this.held, this.heldBytes);
    const offset = this.cut(bytes);
    this.held = offset < bytes.length ? [bytes.subarray(offset)] : [];
    this.heldBytes = bytes.length - offset;
  }

  private cut(bytes: Buffer): number {
    for (let offset = 0; ; offset += this.wanted) {
      this.wanted = HEADER_LENGTH;
      if (bytes.length - offset < HEADER_LENGTH) return offset;
      const length = statedLength(bytes, offset);
      if (bytes[offset] !== VERSION || length < HEADER_LENGTH || length > this.maxMessageBytes || length % 4 !== 0) {
        this.broken = true;
        this.deliver(bytes.subarray(offset, offset + HEADER_LENGTH));
        return bytes.length;
      }
      this.wanted = length;
      if (bytes.length - offset < length) return offset;
      this.deliver(bytes.subarray(offset, offset + length));
    }
  }
}
