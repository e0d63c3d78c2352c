import { SipSyntaxError } from '../syntax/text.ts';

const CONTENT_LENGTH = /\r\n(?:content-length|l)[ \t]*:\s*([^\r]*)/gi;

export interface FrameSink {
  message(text: string): void;
  /** RFC 5626 3.5.1: a double CRLF. */
  ping(): void;
  /** A single CRLF. */
  pong(): void;
}

/** Cuts a byte stream into messages (RFC 3261 18.3). After it throws, the stream can't be read further. */
export class Framer {
  private buffered = '';
  /** The length of the message at the head of the buffer, once its headers are in. */
  private awaited = 0;
  /** The buffer's last three octets, where the empty line may have begun. */
  private tail = '';
  private lineEnds = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly sink: FrameSink,
  ) {}

  /** Whether part of a message is waiting for its rest. */
  get partial(): boolean {
    return this.buffered !== '';
  }

  /** Call this after sending a ping, so that two pongs in a row are not taken for the peer's ping. */
  expectPong(): void {
    this.lineEnds = 0;
  }

  push(chunk: string): void {
    const text = this.buffered + chunk;
    // Reading the buffer again for each chunk would make a message that trickles in cost the square of its length.
    if (this.tail.length === 3 && this.staysPartial(text.length, chunk)) {
      this.buffered = text;
      this.tail = (this.tail + chunk).slice(-3);
      return;
    }
    let at = 0;
    while (at < text.length && text.length - at >= this.awaited) {
      if (text.startsWith('\r\n', at)) {
        at += 2;
        if (++this.lineEnds % 2 === 0) this.sink.ping();
        else if (!text.startsWith('\r\n', at)) this.sink.pong();
        continue;
      }
      this.awaited ||= this.measure(text, at);
      if (this.awaited === 0 || text.length - at < this.awaited) break;
      const message = text.slice(at, at + this.awaited);
      at += this.awaited;
      this.awaited = 0;
      this.lineEnds = 0;
      this.sink.message(message);
    }
    this.buffered = text.slice(at);
    this.tail = this.buffered.slice(-3);
  }

  private staysPartial(length: number, chunk: string): boolean {
    if (this.awaited > 0) return length < this.awaited;
    return length <= this.maxBytes && !(this.tail + chunk).includes('\r\n\r\n');
  }

  private measure(text: string, start: number): number {
    const blank = text.indexOf('\r\n\r\n', start);
    const length = blank < 0 ? text.length - start : blank + 4 - start + bodyLength(text.slice(start, blank));
    if (length > this.maxBytes) throw new SipSyntaxError(`a message is larger than ${this.maxBytes} bytes`, 513);
    return blank < 0 ? 0 : length;
  }
}

function bodyLength(head: string): number {
  CONTENT_LENGTH.lastIndex = 0;
  const value = CONTENT_LENGTH.exec(head)?.[1];
  if (value === undefined) return 0;
  if (!/^\d+\s*$/.test(value) || CONTENT_LENGTH.test(head)) {
    throw new SipSyntaxError('Content-Length is malformed or repeated');
  }
  return Number(value);
}
