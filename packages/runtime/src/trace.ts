import type { Writable } from 'node:stream';
import type { EpcProtocol } from '@reims/epc';
import { type Allowance, TraceBudget } from './trace-budget.ts';
import type { Focus } from './trace-filter.ts';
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

export interface Loss {
  readonly count: number;
  /** Only for a reader with a budget: the node has gone over it (true), or is within it again (false). */
  readonly resting?: boolean;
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
    | ({ kind: 'dropped' } & Loss)
  );

export function parseTraceLine(line: string): TraceRecord {
  const record = JSON.parse(line);
  if ('bytes' in record) record.bytes = Buffer.from(record.bytes, 'base64');
  return record;
}

/** A reader that lags by more than this loses records, and is told how many. */
const MAX_LAG_BYTES = 8 << 20;
/** What a node sends before a reader attaches is kept for the first reader, within these bounds. */
const BACKLOG_BYTES = 1 << 20;
const BACKLOG_MS = 10_000;

interface Reader {
  readonly stream: Writable;
  readonly id: string | undefined;
  readonly budget: TraceBudget | undefined;
  batch: string[];
  missed: number;
}

const endJson = ({ address, port }: Endpoint) => `{"address":${JSON.stringify(address)},"port":${port}}`;

/**
 * Hands a node's messages and decisions to whoever reads `GET /trace`, as lines of JSON, one batch for each turn
 * of the event loop. With no reader, or only readers whose budget is spent, it costs nothing.
 */
export class Tracer {
  /** Records lost so far to readers that lag. */
  dropped = 0;
  private readers: readonly Reader[] = [];
  private backlog: string | undefined = '';
  private wanted = true;
  /** Messages that have passed, traced or not. It tells a resting budget when the load is over. */
  private passed = 0;
  private flushDue = false;
  private readonly nodeJson: string;

  /** @param isTraced Whether the owner of an address traces what it sends, so that receiving it need not be. */
  constructor(
    node: string,
    private readonly isTraced: (address: string) => boolean,
  ) {
    this.nodeJson = JSON.stringify(node);
    setTimeout(() => this.endBacklog(), BACKLOG_MS).unref();
  }

  /** Check this once for each message before building its record on a hot path. A "no" counts the message. */
  get active(): boolean {
    if (!this.wanted) this.passed++;
    return this.wanted;
  }

  /** For a sent message, call this before the socket is written, so that times keep cause before effect. */
  message(message: WireMessage): void {
    this.passed++;
    if (!this.wanted) return;
    const own = this.isOurs(message);
    const { protocol, transport } = message;
    this.add(
      (budget) => (budget ? budget.admitsMessage(message, own) : own),
      () => this.bytesLine(`"kind":"message","protocol":"${protocol}","transport":"${transport}"`, message),
    );
  }

  datagram(datagram: WireDatagram): void {
    if (!this.wanted || !this.isOurs(datagram)) return;
    this.add(
      (budget) => !budget,
      () => this.bytesLine('"kind":"datagram"', datagram),
    );
  }

  decision(decision: Decision): void {
    if (!this.wanted) return;
    this.add(
      (budget) => !budget || budget.admitsDecision(decision),
      () => this.line({ kind: 'decision', ...decision }),
    );
  }

  /** Without an allowance the reader gets every record, and it takes the backlog from those who come later. */
  attach(stream: Writable, id?: string, allowance?: Allowance): void {
    const notify = (loss: Loss) => {
      this.queue(reader, this.line({ kind: 'dropped', ...loss }));
      this.review();
    };
    const budget = allowance && new TraceBudget(allowance, () => this.passed, notify);
    const reader: Reader = { stream, id, budget, batch: [], missed: 0 };
    this.readers = [...this.readers, reader];
    stream.once('close', () => {
      budget?.close();
      this.readers = this.readers.filter((other) => other !== reader);
      this.review();
    });
    if (this.backlog) stream.write(this.backlog);
    if (!budget) this.backlog = undefined;
    this.review();
  }

  /** Changes what a reader with a budget gets while the node is over it. */
  refocus(id: string, focus: Focus): void {
    for (const reader of this.readers) if (reader.id === id) reader.budget?.refocus(focus);
    this.review();
  }

  /** Sends one reader an empty line, by which it knows that it has all that came before. */
  sync(id: string): void {
    this.flush();
    for (const reader of this.readers) if (reader.id === id) reader.stream.write(`${this.lossNotice(reader)}\n`);
  }

  flush(): void {
    this.flushDue = false;
    for (const reader of this.readers) {
      const { stream, batch } = reader;
      if (batch.length === 0) continue;
      reader.batch = [];
      if (stream.writableLength <= MAX_LAG_BYTES) stream.write(this.lossNotice(reader) + batch.join(''));
      else {
        reader.missed += batch.length;
        this.dropped += batch.length;
      }
    }
  }

  private isOurs({ direction, from }: WireDatagram): boolean {
    return direction === 'sent' || !this.isTraced(from.address);
  }

  /** The line is built once, and only if somebody takes it. */
  private add(admits: (budget?: TraceBudget) => boolean, build: () => string): void {
    let line: string | undefined;
    for (const reader of this.readers) {
      if (!admits(reader.budget)) continue;
      line ??= build();
      this.queue(reader, line);
    }
    if (this.backlog === undefined || !admits()) return;
    if (this.backlog.length < BACKLOG_BYTES) this.backlog += line ?? build();
    else this.endBacklog();
  }

  private queue(reader: Reader, line: string): void {
    reader.batch.push(line);
    if (!this.flushDue) setImmediate(() => this.flush());
    this.flushDue = true;
  }

  private endBacklog(): void {
    this.backlog = undefined;
    this.review();
  }

  private review(): void {
    this.wanted = this.backlog !== undefined || this.readers.some(({ budget }) => !budget?.asleep);
  }

  private lossNotice(reader: Reader): string {
    const count = reader.missed;
    reader.missed = 0;
    return count > 0 ? this.line({ kind: 'dropped', count }) : '';
  }

  /** Written out by hand, as JSON.stringify would search all the base64 for characters to escape. */
  private bytesLine(kind: string, { direction, from, to, bytes }: WireDatagram): string {
    const hop = `"direction":"${direction}","from":${endJson(from)},"to":${endJson(to)}`;
    return `{"time":${traceTime()},"node":${this.nodeJson},${kind},${hop},"bytes":"${bytes.toString('base64')}"}\n`;
  }

  private line(fields: object): string {
    return `{"time":${traceTime()},"node":${this.nodeJson},${JSON.stringify(fields).slice(1)}\n`;
  }
}
