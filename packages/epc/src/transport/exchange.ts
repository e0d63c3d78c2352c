import { randomInt } from 'node:crypto';
import { attempt, MalformedError } from '../codec/codec.ts';
import type { Port, UdpAddress } from './port.ts';
import type { OfType, Packet, Protocol, Typed } from './protocol.ts';
import { Retry } from './retry.ts';

export interface RetransmissionTimers {
  readonly t3Ms: number;
  /** How many times a request is sent in all. */
  readonly n3: number;
}

/** A message without its type, and with the receiver's TEID where there is one. */
export type Body<M, Type> = Omit<OfType<M, Type>, 'type'> & { readonly teid?: number };

/** Most requests remembered for their duplicates. Beyond it the oldest are forgotten early. */
const MAX_REMEMBERED = 200_000;
/** Most requests being served at once. More are dropped, and their senders try again. */
const MAX_SERVING = 50_000;

interface Remembered {
  readonly request: Buffer;
  readonly until: number;
  response?: Buffer;
}

type Handler<M> = (request: Packet<M>, peer: string) => Promise<object> | object;

/** Requests and responses over UDP, with retransmission, and the same answer to a duplicate (TS 29.274 7.6). */
export class Exchange<M extends Typed, Responses extends Readonly<Record<string, M['type']>>> {
  private readonly handlers = new Map<string, Handler<M>>();
  private readonly listeners = new Map<string, (message: Packet<M>, peer: string) => void>();
  private readonly pending = new Map<string, { type: string; peer: string; retry: Retry<Packet<M> | 'unsupported'> }>();
  private readonly remembered = new Map<string, Remembered>();
  private readonly sweeper: NodeJS.Timeout;
  private serving = 0;
  private closed = false;
  private lastSeq: number;

  /** Peers listen on the same port number as we do. */
  constructor(
    private readonly protocol: Protocol<M, Responses>,
    private readonly port: Port,
    private readonly timers: RetransmissionTimers,
  ) {
    this.lastSeq = randomInt(protocol.sequenceNumbers);
    this.sweeper = setInterval(() => this.forget(), timers.t3Ms).unref();
  }

  /** Requests under way, in both directions. */
  get open(): number {
    return this.pending.size + this.serving;
  }

  /** Gives `silence` if the peer never answers, and `unsupported` if it says that it knows no such message. */
  async request<Type extends keyof Responses & string>(
    peer: string,
    type: Type,
    body: Body<M, Type>,
  ): Promise<Packet<OfType<M, Responses[Type]>> | 'silence' | 'unsupported'> {
    const seq = this.nextSeq();
    const key = `${peer} ${seq}`;
    if (this.closed || this.pending.has(key)) return 'silence';
    const bytes = this.encode(type, body, seq);
    const retry = new Retry<Packet<M> | 'unsupported'>(
      (earlier) => this.send(earlier > 0 ? this.repeat(bytes) : bytes, peer),
      this.timers.t3Ms,
      this.timers.n3,
    );
    this.pending.set(key, { type, peer, retry });
    const response = await retry.answer;
    this.pending.delete(key);
    return (response ?? 'silence') as Packet<OfType<M, Responses[Type]>> | 'silence' | 'unsupported';
  }

  /** Sends a message that takes no response. */
  notify<Type extends M['type']>(peer: string, type: Type, body: Body<M, Type>, seq = this.nextSeq()): void {
    this.send(this.encode(type, body, seq), peer);
  }

  /** A request with no handler is refused as one of an unknown type. */
  handle<Type extends keyof Responses & string, const Response extends Body<M, Responses[Type]>>(
    type: Type,
    handler: (request: Packet<OfType<M, Type>>, peer: string) => Promise<Response> | Response,
  ): void {
    this.handlers.set(type, handler as Handler<M>);
  }

  listen<Type extends M['type']>(type: Type, listener: (message: Packet<OfType<M, Type>>, peer: string) => void): void {
    this.listeners.set(type, listener as (message: Packet<M>, peer: string) => void);
  }

  receive(bytes: Buffer, from: UdpAddress): void {
    const packet = attempt(() => this.protocol.decode(bytes));
    if (packet instanceof MalformedError) this.refuse(bytes, from, packet);
    else if (packet.type in this.protocol.responses) this.serve(packet, bytes, from);
    else this.deliver(packet, from.address);
  }

  /** Ends the requests to a peer as silence would. Sent again, they would act on its next life. */
  abandon(peer: string): void {
    for (const each of this.pending.values()) if (each.peer === peer) each.retry.settle(undefined);
  }

  close(): void {
    this.closed = true;
    clearInterval(this.sweeper);
    for (const { retry } of this.pending.values()) retry.settle(undefined);
  }

  private deliver(packet: Packet<M>, peer: string): void {
    const request = this.pending.get(`${peer} ${packet.seq}`);
    const listener = this.listeners.get(packet.type);
    const turnedDown = this.protocol.turnsDown?.(packet);
    if (request && this.protocol.responses[request.type] === packet.type) request.retry.settle(packet);
    else if (listener) listener(packet, peer);
    else if (!turnedDown) this.port.drop('unexpected', `${packet.type} answers no request`);
    else {
      for (const each of this.pending.values()) {
        if (each.peer === peer && each.type === turnedDown) each.retry.settle('unsupported');
      }
    }
  }

  private serve(packet: Packet<M>, request: Buffer, from: UdpAddress): void {
    const handler = this.handlers.get(packet.type);
    const key = `${from.address} ${from.port} ${packet.seq}`;
    const earlier = this.remembered.get(key);
    if (!handler) {
      this.refuse(request, from, new MalformedError('unknownMessage', `${packet.type} is not supported`), 'unexpected');
    } else if (earlier && this.repeat(earlier.request).equals(this.repeat(request))) {
      // The bytes are compared since a peer that has restarted may use a number again.
      if (earlier.response) this.port.send(earlier.response, from);
    } else if (this.serving >= MAX_SERVING) {
      this.port.drop('overload', `more than ${MAX_SERVING} requests at once`);
    } else {
      const entry = { request, until: performance.now() + 2 * this.timers.t3Ms * this.timers.n3 };
      this.remembered.delete(key);
      this.remembered.set(key, entry);
      if (this.remembered.size > MAX_REMEMBERED) this.forget();
      void this.answer(handler, packet, from, entry);
    }
  }

  private async answer(handler: Handler<M>, request: Packet<M>, from: UdpAddress, entry: Remembered): Promise<void> {
    this.serving++;
    try {
      const body = await handler(request, from.address);
      entry.response = this.encode(this.protocol.responses[request.type], body, request.seq);
      this.port.send(entry.response, from);
    } catch (error) {
      this.port.observer.failed(error);
    } finally {
      this.serving--;
    }
  }

  private refuse(
    bytes: Buffer,
    from: UdpAddress,
    error: MalformedError,
    reason: 'malformed' | 'unexpected' = 'malformed',
  ): void {
    this.port.drop(reason, error.message);
    const refusal = this.protocol.refusal(bytes, error);
    if (refusal) this.port.send(refusal, from);
  }

  private forget(): void {
    const now = performance.now();
    for (const [key, { until }] of this.remembered) {
      if (until > now && this.remembered.size <= MAX_REMEMBERED * 0.9) return;
      this.remembered.delete(key);
    }
  }

  private nextSeq(): number {
    this.lastSeq = (this.lastSeq + 1) % this.protocol.sequenceNumbers;
    return this.lastSeq;
  }

  private encode(type: M['type'] | undefined, body: object, seq: number): Buffer {
    return this.protocol.encode({ ...body, type, seq } as Packet<M>);
  }

  private repeat(request: Buffer): Buffer {
    return this.protocol.repeat?.(request) ?? request;
  }

  private send(bytes: Buffer, peer: string): void {
    this.port.send(bytes, { address: peer, port: this.port.local.port });
  }
}
