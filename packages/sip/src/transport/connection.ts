import type { Socket } from 'node:net';
import { BusyMap } from '../busy-map.ts';
import { SipSyntaxError } from '../syntax/text.ts';
import type { Batcher } from './batcher.ts';
import type { Endpoint, Flow, FlowUser, TransportEvents, TransportLimits } from './flow.ts';
import { Framer } from './framer.ts';
import type { Listener } from './listener.ts';

/** A peer that leaves this much unread is cut off. */
const MAX_UNSENT_BYTES = 32 << 20;

/** A TCP or TLS flow. What is sent in one turn of the event loop leaves in one write. */
export class Connection implements Flow {
  readonly transport: 'tcp' | 'tls';
  readonly address: string;
  readonly port: number;
  closed = false;
  private readonly users = new BusyMap<FlowUser, FlowUser>();
  private readonly framer: Framer;
  private readonly batcher: Batcher | undefined;
  private unsent: string[] = [];
  private stall: NodeJS.Timeout | undefined;
  private open: boolean;
  private local: Endpoint;

  constructor(
    readonly listener: Listener,
    private readonly socket: Socket,
    remote: Endpoint,
    readonly outgoing: boolean,
    private readonly limits: TransportLimits,
    private readonly events: TransportEvents,
  ) {
    this.transport = listener.secure ? 'tls' : 'tcp';
    this.address = remote.address;
    this.port = remote.port;
    this.open = !outgoing;
    this.local = listener;
    this.batcher = limits.batcherFor?.(remote.address);
    this.framer = new Framer(limits.maxMessageBytes, {
      message: (octets) => this.receive(octets),
      ping: () => this.send('\r\n'),
      pong: () => events.keepAlive('\r\n', this),
    });
    this.closeIfStalled(outgoing ? limits.connectMs : limits.stalledMs);
    socket.on('connect', () => this.connected());
    socket.on('data', (chunk: Buffer) => this.read(chunk.toString('latin1')));
    socket.on('error', (error: NodeJS.ErrnoException) => this.close(error.code ?? error.message));
    socket.on('end', () => this.close('the peer closed the connection'));
  }

  send(octets: string, user?: FlowUser): void {
    if (this.closed) {
      if (user) queueMicrotask(() => user.flowFailed('the connection is closed'));
      return;
    }
    if (user) this.users.set(user, user);
    if (octets === '\r\n\r\n') this.framer.expectPong();
    if (this.open) this.trace('sent', octets);
    this.batcher?.count();
    if (this.unsent.push(octets) > 1 || !this.open) return;
    if (this.batcher) this.batcher.soon(() => this.flush());
    else setImmediate(() => this.flush());
  }

  release(user: FlowUser): void {
    this.users.delete(user);
  }

  /** Drops what the peer has yet to receive, which would otherwise reach it when a partition heals. */
  abort(cause: string): void {
    if (this.open && !this.closed) {
      this.unsent = [];
      this.socket.resetAndDestroy();
    }
    this.close(cause);
  }

  close(cause: string): void {
    if (this.closed) return;
    this.closed = true;
    if (this.open) this.write();
    this.clearStall();
    this.socket.destroy();
    this.listener.forget(this);
    if (this.outgoing) this.events.disconnected(this, !this.open);
    for (const user of this.users.values()) user.flowFailed(cause);
    this.users.clear();
  }

  private connected(): void {
    this.open = true;
    this.local = { address: this.listener.address, port: this.socket.localPort ?? 0 };
    this.clearStall();
    for (const octets of this.unsent) this.trace('sent', octets);
    this.flush();
  }

  private flush(): void {
    if (this.closed) return;
    this.write();
    if (this.socket.writableLength > MAX_UNSENT_BYTES) this.close('the peer does not read');
  }

  private write(): void {
    if (this.unsent.length === 0) return;
    this.socket.write(this.unsent.join(''), 'latin1');
    this.unsent = [];
  }

  read(chunk: string): void {
    try {
      this.framer.push(chunk);
    } catch (error) {
      if (!(error instanceof SipSyntaxError)) throw error;
      this.events.dropped(error.message, this);
      this.close(error.message);
      return;
    }
    if (!this.framer.partial) this.clearStall();
    else if (!this.stall && !this.closed) this.closeIfStalled(this.limits.stalledMs);
  }

  private receive(octets: string): void {
    this.clearStall();
    this.trace('received', octets);
    this.events.message(octets, this);
  }

  private trace(direction: 'sent' | 'received', octets: string): void {
    if (!this.events.tap?.active) return;
    const [from, to] = direction === 'sent' ? [this.local, this] : [this, this.local];
    this.events.tap.message({ transport: this.transport, direction, from, to, bytes: Buffer.from(octets, 'latin1') });
  }

  private closeIfStalled(ms: number): void {
    // Reads come between a timer and an immediate. Had this process been the stalled one, they clear the timer.
    const stall = setTimeout(() => setImmediate(() => this.stall === stall && this.close('timed out')), ms);
    this.stall = stall;
  }

  private clearStall(): void {
    if (!this.stall) return;
    clearTimeout(this.stall);
    this.stall = undefined;
  }
}
