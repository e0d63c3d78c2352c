import { type PfcpMessage, type PfcpResponses, pfcp, pfcpTime } from './pfcp.ts';
import { Exchange, type RetransmissionTimers } from './transport/exchange.ts';
import type { Port } from './transport/port.ts';

interface Peer {
  readonly address: string;
  /** With the peer's Recovery Time Stamp. */
  association?: { readonly startedAt: number };
  asking: boolean;
}

/** PFCP with a fixed set of peers: association and heartbeat (TS 29.244 6.2.2, 6.2.6), the same at both ends. */
export class PfcpAssociations {
  readonly exchange: Exchange<PfcpMessage, PfcpResponses>;
  /** An association has begun or ended. Either way, no session with that peer is left. */
  onChange: (peer: string) => void = () => {};
  private readonly own: { readonly node: string; readonly startedAt: number };
  private readonly peers: Map<string, Peer>;
  private readonly timer: NodeJS.Timeout;
  private closed = false;

  constructor(port: Port, addresses: readonly string[], timers: RetransmissionTimers & { readonly echoMs: number }) {
    this.own = { node: port.local.address, startedAt: pfcpTime() };
    this.peers = new Map(addresses.map((address) => [address, { address, asking: false }]));
    this.exchange = new Exchange(pfcp(port.local.address), port, timers);
    port.receive = (bytes, from) => {
      if (this.peers.has(from.address)) this.exchange.receive(bytes, from);
      else port.drop('untrusted', from.address);
    };
    this.exchange.handle('heartbeatRequest', () => this.own);
    this.exchange.handle('associationRequest', ({ startedAt }, address) => {
      this.change(this.peers.get(address) as Peer, startedAt);
      return { ...this.own, cause: 'accepted' };
    });
    const checkAll = () => {
      for (const peer of this.peers.values()) void this.check(peer);
    };
    this.timer = setInterval(checkAll, timers.echoMs).unref();
    checkAll();
  }

  has(peer: string): boolean {
    return this.peers.get(peer)?.association !== undefined;
  }

  /** For a peer that has fallen silent, or has lost what we share. The next heartbeat sets up a new association. */
  end(address: string): void {
    const peer = this.peers.get(address);
    if (peer?.association) this.change(peer, undefined);
  }

  close(): void {
    this.closed = true;
    clearInterval(this.timer);
    this.exchange.close();
  }

  private async check(peer: Peer): Promise<void> {
    if (peer.asking) return;
    peer.asking = true;
    const { address, association } = peer;
    if (!association) {
      const response = await this.exchange.request(address, 'associationRequest', this.own);
      if (typeof response === 'object' && response.cause === 'accepted') this.change(peer, response.startedAt);
    } else {
      const response = await this.exchange.request(address, 'heartbeatRequest', this.own);
      const heard = typeof response === 'object' ? response.startedAt : undefined;
      if (peer.association === association && heard !== association.startedAt) this.end(address);
    }
    peer.asking = false;
  }

  private change(peer: Peer, startedAt: number | undefined): void {
    if (this.closed) return;
    peer.association = startedAt === undefined ? undefined : { startedAt };
    this.exchange.abandon(peer.address);
    this.onChange(peer.address);
  }
}
