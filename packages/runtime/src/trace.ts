import type { Writable } from 'node:stream';
import type { EpcProtocol } from '@reims/epc';
import { traceTime } from './trace-time.ts';

export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

export type TraceProtocol = 'sip' | 'diameter' | 'dns' | EpcProtocol;

/** One whole protocol message, as it crossed a socket. */
export interface WireMessage {
  readonly protocol: TraceProtocol;
  /** What went over TLS is traced as its plain text. */
  readonly transport: 'udp' | 'tcp' | 'tls' | 'sctp';
  readonly direction: 'sent' | 'received';
  readonly from: Endpoint;
  readonly to: Endpoint;
  readonly bytes: Buffer;
}

/** A UDP datagram that holds an SCTP packet. The messages that such packets carry are traced too, each as a whole. */
export type WireDatagram = Omit<WireMessage, 'protocol' | 'transport'>;

export interface Decision {
  /** Such as `TS 23.380 4.3.3`. */
  readonly clause: string;
  /** One plain sentence. */
  readonly text: string;
  /** The public identity concerned. */
  readonly user?: string;
}

interface Stamp {
  /** Milliseconds since 1970, with fractions. */
  readonly time: number;
  readonly node: string;
}

export type TraceRecord = Stamp &
  (
    | ({ kind: 'message' } & WireMessage)
    | ({ kind: 'datagram' } & WireDatagram)
    | ({ kind: 'decision' } & Decision)
    | { kind: 'dropped'; count: number }
  );

export function parseTraceLine(line: string): TraceRecord {
  const record = JSON.parse(line);
  return 'bytes' in record ? { ...record, bytes: Buffer.from(record.bytes, 'base64') } : record;
}

/** A reader that lags by more than this loses records, and is told how many. */
const MAX_LAG_BYTES = 8 << 20;
/** What a node sends before a reader attaches is kept for the first reader, within these bounds. */
const BACKLOG_BYTES = 1 << 20;
const BACKLOG_MS = 10_000;

/**
 * Hands a node's messages and decisions to whoever reads `GET /trace`, as lines of JSON, one batch for each turn
 * of the event loop. With no reader it costs nothing.
 */
export class Tracer {
  /** Records lost so far. */
  dropped = 0;
  private readonly readers = new Map<Writable, { id?: string; missed: number }>();
  private batch: string[] = [];
  private backlog: string | undefined = '';

  /** @param isTraced Whether the owner of an address traces what it sends, so that receiving it need not be. */
  constructor(
    private readonly node: string,
    private readonly isTraced: (address: string) => boolean,
  ) {
    setTimeout(() => {
      this.backlog = undefined;
    }, BACKLOG_MS).unref();
  }

  /** Check this before building a record on a hot path. */
  get active(): boolean {
    return this.readers.size > 0 || this.backlog !== undefined;
  }

  /** For a sent message, call this before the socket is written, so that times keep cause before effect. */
  message(message: WireMessage): void {
    if (this.active)
      this.addBytes({ kind: 'message', protocol: message.protocol, transport: message.transport }, message);
  }

  datagram(datagram: WireDatagram): void {
    if (this.active) this.addBytes({ kind: 'datagram' }, datagram);
  }

  decision(decision: Decision): void {
    if (this.active) this.add({ kind: 'decision', ...decision });
  }

  attach(reader: Writable, id?: string): void {
    this.readers.set(reader, { id, missed: 0 });
    reader.once('close', () => this.readers.delete(reader));
    if (this.backlog) reader.write(this.backlog);
    this.backlog = undefined;
  }

  /** Sends one reader an empty line, by which it knows that it has all that came before. */
  sync(id: string): void {
    this.flush();
    for (const [reader, state] of this.readers) if (state.id === id) reader.write(`${this.lossNotice(state)}\n`);
  }

  flush(): void {
    const { batch } = this;
    if (batch.length === 0) return;
    this.batch = [];
    const text = batch.join('');
    if (this.backlog !== undefined)
      this.backlog = this.backlog.length < BACKLOG_BYTES ? this.backlog + text : undefined;
    for (const [reader, state] of this.readers) {
      if (reader.writableLength > MAX_LAG_BYTES) {
        state.missed += batch.length;
        this.dropped += batch.length;
        continue;
      }
      reader.write(this.lossNotice(state) + text);
    }
  }

  private lossNotice(state: { missed: number }): string {
    const count = state.missed;
    state.missed = 0;
    return count > 0 ? this.line({ kind: 'dropped', count }) : '';
  }

  private addBytes(fields: object, { direction, from, to, bytes }: WireDatagram): void {
    if (direction === 'received' && this.isTraced(from.address)) return;
    const ends = { from: { address: from.address, port: from.port }, to: { address: to.address, port: to.port } };
    this.add({ ...fields, direction, ...ends, bytes: bytes.toString('base64') });
  }

  private add(fields: object): void {
    if (this.batch.push(this.line(fields)) === 1) setImmediate(() => this.flush());
  }

  private line(fields: object): string {
    return `${JSON.stringify({ time: traceTime(), node: this.node, ...fields })}\n`;
  }
}
