import { SCTP, SCTP_STATE } from 'werift-sctp';
import { Framer } from '../framer.ts';
import type { Channel, ChannelEvents, ChannelLimits, Endpoint } from '../transport.ts';
import { CHUNK, chunkOf, type Packet } from './packet.ts';

/** RFC 6733 2.1.1. */
const DIAMETER_PPID = 46;
/** One ordered stream, so that nothing overtakes the CER or falls behind the DPR. */
const STREAM = 0;
/** Room, beside the largest message, for what arrives behind a lost packet. */
const REORDERING_BYTES = 1 << 20;
/** A Heartbeat Info parameter with four bytes of nothing. */
const HEARTBEAT = chunkOf(CHUNK.HEARTBEAT, [0x0001_0008, 0]);

/** What the library keeps to itself. package.json pins its version for the sake of these. */
interface Internals {
  readonly localVerificationTag: number;
  readonly remoteVerificationTag: number;
  readonly lastReceivedTsn: number;
  readonly sentQueue: readonly unknown[];
  advertisedRwnd: number;
  handleData(packet: Buffer): Promise<void>;
}

/** The way to one peer's UDP port. */
export interface Carrier {
  send(packet: Buffer): void;
  leave(association: Association): void;
}

export interface AssociationOptions {
  readonly local: Endpoint;
  readonly remote: Endpoint;
  readonly limits: ChannelLimits;
  readonly heartbeatMs: number;
  readonly initiator: boolean;
}

/**
 * One SCTP association. The library, made for WebRTC, does the handshake, fragmentation, retransmission and congestion
 * control. The shutdown, quick heartbeats and the limits are added here.
 */
export class Association implements Channel {
  readonly local: Endpoint;
  readonly remote: Endpoint;
  private readonly sctp: SCTP;
  private readonly internals: Internals;
  private readonly ticker: NodeJS.Timeout;
  private events?: ChannelEvents;
  private state: 'opening' | 'open' | 'closing' | 'shutdown-sent' | 'closed' = 'opening';
  private queue: Buffer[] = [];
  private unsentBytes = 0;
  private sending = false;
  private lastSent?: Buffer;
  private linger?: NodeJS.Timeout;

  constructor(
    private readonly carrier: Carrier,
    private readonly options: AssociationOptions,
  ) {
    const { local, remote, limits, heartbeatMs, initiator } = options;
    this.local = local;
    this.remote = remote;
    const send = async (packet: Buffer) => {
      this.lastSent = packet;
      if (this.state !== 'closed') carrier.send(packet);
    };
    this.sctp = SCTP[initiator ? 'client' : 'server']({ send, close() {} }, local.port);
    this.internals = this.sctp as unknown as Internals;
    this.internals.advertisedRwnd = limits.maxMessageBytes + REORDERING_BYTES;
    const framer = new Framer(limits.maxMessageBytes, (message) => this.events?.message(message));
    this.sctp.onReceive.subscribe((_stream, _ppid, bytes) => framer.push(bytes));
    this.sctp.stateChanged.connected.subscribe(() => this.opened());
    this.sctp.stateChanged.closed.subscribe(() => this.lose('the peer does not answer'));
    this.ticker = setInterval(() => this.tick(), heartbeatMs).unref();
    void this.sctp.start(remote.port);
  }

  listen(events: ChannelEvents): void {
    this.events = events;
  }

  /** RFC 9260 8.5: the ports and the verification tag must all be right. */
  owns({ sourcePort, destinationPort, tag, sendersTag }: Packet): boolean {
    const { localVerificationTag, remoteVerificationTag } = this.internals;
    const expected = sendersTag ? remoteVerificationTag : localVerificationTag;
    return sourcePort === this.remote.port && destinationPort === this.local.port && tag === expected && tag !== 0;
  }

  async receive({ bytes, types }: Packet): Promise<void> {
    if (types.includes(CHUNK.ABORT)) return this.lose('the peer aborted the association');
    // A late copy of the INIT would set the library's count of what it has received back.
    if (types.includes(CHUNK.INIT) && this.state !== 'opening') return;
    try {
      await this.internals.handleData(bytes);
    } catch (error) {
      return this.abort(`the peer broke the rules of SCTP: ${error}`);
    }
    if (types.includes(CHUNK.SHUTDOWN_ACK)) this.signal(CHUNK.SHUTDOWN_COMPLETE);
    if (types.includes(CHUNK.SHUTDOWN) || types.includes(CHUNK.SHUTDOWN_ACK))
      this.lose('the peer closed the association');
    else if (this.internals.advertisedRwnd < REORDERING_BYTES / 2) this.abort('the peer sends too large a message');
    else this.shutDownIfIdle();
  }

  send(message: Buffer): void {
    if (this.state !== 'open') return;
    this.queue.push(message);
    this.unsentBytes += message.length;
    if (this.unsentBytes > this.options.limits.maxUnsentBytes)
      queueMicrotask(() => this.abort('the peer does not read'));
    else if (!this.sending) void this.transmit();
  }

  /** RFC 9260 9.2: the SHUTDOWN follows once all that was sent is acknowledged. */
  close(): void {
    this.events = undefined;
    if (this.state === 'opening') this.lose('');
    if (this.state !== 'open') return;
    this.state = 'closing';
    this.linger = setTimeout(() => this.abort(''), this.options.limits.disconnectMs).unref();
    this.shutDownIfIdle();
  }

  abort(reason: string): void {
    if (this.state !== 'opening') this.signal(CHUNK.ABORT);
    this.lose(reason);
  }

  /** Ends it with no word to the peer. */
  lose(reason: string): void {
    if (this.state === 'closed') return;
    const { events } = this;
    this.state = 'closed';
    this.events = undefined;
    clearInterval(this.ticker);
    clearTimeout(this.linger);
    this.sctp.setState(SCTP_STATE.CLOSED);
    this.carrier.leave(this);
    events?.closed(reason);
  }

  private opened(): void {
    if (this.state !== 'opening') return;
    this.state = 'open';
    if (this.options.initiator) this.events?.connected();
  }

  /** One message at a time: the library wakes every waiting sender at each acknowledgement. */
  private async transmit(): Promise<void> {
    this.sending = true;
    while (this.queue.length > 0 && this.state !== 'closed') {
      for (const message of this.queue.splice(0)) {
        await this.sctp.send(STREAM, DIAMETER_PPID, message);
        this.unsentBytes -= message.length;
      }
    }
    this.sending = false;
  }

  private shutDownIfIdle(): void {
    if (this.state !== 'closing' || this.sending || this.internals.sentQueue.length > 0) return;
    this.state = 'shutdown-sent';
    this.signal(CHUNK.SHUTDOWN, this.internals.lastReceivedTsn);
  }

  /** No kernel speaks for a killed peer. Only a packet to it brings the ICMP error, or the ABORT of its successor. */
  private tick(): void {
    if (this.state === 'open') void this.sctp.sendChunk(HEARTBEAT);
    else if (this.state === 'opening' && this.options.initiator && this.lastSent) this.carrier.send(this.lastSent);
  }

  private signal(type: number, ...words: number[]): void {
    void this.sctp.sendChunk(chunkOf(type, words));
  }
}
