import { randomInt } from 'node:crypto';
import { encodeReceiverReport, type MediaEnd, type MediaKind, mediaKindOf, type UdpAddress } from '@reims/epc';
import type { Network, PortPair } from './network.ts';

/** The far end of one port, and whether it lies behind the PGW. */
export interface Peer extends UdpAddress {
  readonly tunnelled: boolean;
}

/** One stream of one termination: an RTP and an RTCP port, and whom they talk to. */
export class Stream {
  mode = 'Inactive';
  /** Besides that of `remote`, the one address that packets are taken from. */
  sourceAddress?: string;
  private remote?: MediaEnd;
  private latched: Partial<Record<MediaKind, Peer>> = {};
  private reports?: NodeJS.Timeout;

  /** @param other The same stream of the context's other termination. */
  constructor(
    private readonly network: Network,
    private readonly ports: PortPair,
    private readonly termination: { readonly behindPgw: boolean; readonly latches: boolean },
    private readonly other: () => Stream | undefined,
  ) {
    ports.receive = (kind, bytes, from) => this.receive(kind, bytes, from);
  }

  get local(): MediaEnd {
    return this.ports.advertised;
  }

  /** A new end is latched to anew. */
  setRemote(remote: MediaEnd): void {
    if (remote.address !== this.remote?.address || remote.port !== this.remote.port) this.latched = {};
    this.remote = remote;
  }

  /** TR 29.866 6.5.1.3 step 6. They go on until the call ends, so that a call on hold keeps its bearer. */
  sendReports(everyMs: number, cname: string): void {
    if (this.reports) return;
    const report = encodeReceiverReport(randomInt(2 ** 32), cname);
    this.reports = setInterval(() => this.send('rtcp', report), everyMs);
    this.send('rtcp', report);
  }

  stopReports(): void {
    clearInterval(this.reports);
    this.reports = undefined;
  }

  close(): Promise<void> {
    this.stopReports();
    return this.network.release(this.ports);
  }

  private receive(kind: MediaKind, bytes: Buffer, from: Peer): void {
    const port = this.ports[kind];
    // Core nodes trust this address, so it must not be made to say anything else.
    if (!mediaKindOf(bytes)) return port.drop('malformed', 'neither RTP nor RTCP');
    if (!this.admits(kind, from)) return port.drop('untrusted', from.address);
    if (this.termination.latches) this.latched[kind] ??= from;
    const other = this.other();
    // RTCP flows whatever the mode (H.248.1 7.1.7).
    if (kind === 'rtp' && !(this.mode.includes('Receive') && other?.mode.includes('Send'))) return;
    if (other?.send(kind, bytes)) this.network.relayed.inc();
  }

  private admits(kind: MediaKind, from: Peer): boolean {
    const known = this.latched[kind];
    if (known) return from.address === known.address && from.port === known.port && from.tunnelled === known.tunnelled;
    if (from.tunnelled === this.termination.behindPgw && from.address === this.remote?.address) return true;
    return !from.tunnelled && from.address === this.sourceAddress;
  }

  private send(kind: MediaKind, bytes: Buffer): boolean {
    const to = this.latched[kind] ?? this.signalled(kind);
    if (to) this.network.send(this.ports[kind], bytes, to);
    return to !== undefined;
  }

  private signalled(kind: MediaKind): Peer | undefined {
    if (!this.remote?.port || this.remote.address === '0.0.0.0') return undefined;
    const { address, port, rtcpPort = port + 1 } = this.remote;
    const chosen = kind === 'rtp' ? port : rtcpPort;
    return chosen > 0 && chosen <= 65535 ? { address, port: chosen, tunnelled: this.termination.behindPgw } : undefined;
  }
}
