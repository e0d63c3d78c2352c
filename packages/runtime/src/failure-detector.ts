import { EventEmitter } from 'node:events';
import type { LabConfig } from './config/schema.ts';
import { traceTime } from './trace-time.ts';

export type DetectorSettings = LabConfig['detector'];

/** With the default settings it shares its wake-ups with the other tickers of a node, which are most of an idle node's CPU. */
const TICK_MS = { fine: 50, coarse: 100 };

interface Peer {
  /** A peer is taken for alive until it fails, so that nodes may start in any order. */
  state: 'unheard' | 'alive' | 'dead';
  owesAnswer: boolean;
  /** Since it began to owe an answer, or else since it was last heard. */
  silentMs: number;
  sinceProbeMs: number;
  heardAt?: number;
}

/**
 * Tells which peers are dead, by address. A refused connection shows a killed peer at once. A frozen or cut-off one
 * shows by silence while it owes an answer. Any message counts as life, so a slow peer is not a dead one
 * (TR 23.820 4.7). Silence is counted in ticks, not by the clock, so that a stall of our own blames nobody.
 */
export class FailureDetector extends EventEmitter<{
  dead: [address: string, cause: string];
  alive: [address: string];
}> {
  /** From all the watched peers, so far. */
  messagesHeard = 0;
  private readonly peers = new Map<string, Peer>();
  private readonly tickMs: number;
  private readonly ticker: NodeJS.Timeout;
  private tickedAt = Date.now();

  /** @param probe Sends the peer something that it must answer. */
  constructor(
    private readonly settings: DetectorSettings,
    private readonly probe: (address: string) => void,
  ) {
    super();
    const { suspectMs, deadMs, returnProbeMs } = settings;
    const roomy = Math.min(suspectMs, returnProbeMs, deadMs / 5) >= 2 * TICK_MS.coarse;
    this.tickMs = roomy ? TICK_MS.coarse : TICK_MS.fine;
    this.ticker = setInterval(() => this.tick(), this.tickMs).unref();
  }

  watch(address: string): void {
    if (this.peers.has(address)) return;
    const peer: Peer = { state: 'unheard', owesAnswer: false, silentMs: 0, sinceProbeMs: 0 };
    this.peers.set(address, peer);
    this.sendProbe(address, peer);
  }

  isDead(address: string): boolean {
    return this.peers.get(address)?.state === 'dead';
  }

  /** Whether it has been heard, and has not failed since. */
  isUp(address: string): boolean {
    return this.peers.get(address)?.state === 'alive';
  }

  /** On the trace's clock. */
  heardAt(address: string): number | undefined {
    return this.peers.get(address)?.heardAt;
  }

  asked(address: string): void {
    const peer = this.peers.get(address);
    if (!peer || peer.owesAnswer) return;
    peer.owesAnswer = true;
    // The next tick counts only if it is nearly a whole one, so that a coarse tick gives nobody up sooner than a fine one.
    peer.silentMs = Date.now() - this.tickedAt < TICK_MS.fine ? 0 : TICK_MS.fine - this.tickMs;
  }

  heard(address: string): void {
    const peer = this.peers.get(address);
    if (!peer) return;
    this.messagesHeard++;
    peer.heardAt = traceTime();
    peer.owesAnswer = false;
    peer.silentMs = 0;
    if (peer.state === 'alive') return;
    peer.state = 'alive';
    this.emit('alive', address);
  }

  /** A connection that merely ends proves nothing: the probe that follows does. */
  disconnected(address: string, refused: boolean): void {
    const peer = this.peers.get(address);
    if (!peer || peer.state === 'dead') return;
    if (refused) this.declareDead(address, peer, 'it refuses connections');
    else if (peer.sinceProbeMs > 0) this.sendProbe(address, peer);
    // It was probed in this very tick. Owing an answer, it gets the next probe after suspectMs.
    else this.asked(address);
  }

  /** Asks each peer for a sign of life, unless it is being asked already. */
  probeAll(): void {
    for (const [address, peer] of this.peers) if (!peer.owesAnswer) this.sendProbe(address, peer);
  }

  stop(): void {
    clearInterval(this.ticker);
    this.peers.clear();
  }

  private tick(): void {
    this.tickedAt = Date.now();
    const { suspectMs, deadMs, idleProbeMs, returnProbeMs } = this.settings;
    for (const [address, peer] of this.peers) {
      peer.silentMs += this.tickMs;
      peer.sinceProbeMs += this.tickMs;
      const interval = peer.state === 'dead' ? returnProbeMs : peer.owesAnswer ? suspectMs : idleProbeMs;
      if (peer.state !== 'dead' && peer.owesAnswer && peer.silentMs >= deadMs) {
        this.declareDead(address, peer, `it was silent for ${deadMs} ms`);
      } else if (Math.min(peer.silentMs, peer.sinceProbeMs) + this.tickMs > interval) {
        this.sendProbe(address, peer);
      }
    }
  }

  private sendProbe(address: string, peer: Peer): void {
    peer.sinceProbeMs = 0;
    this.asked(address);
    this.probe(address);
  }

  private declareDead(address: string, peer: Peer, cause: string): void {
    peer.state = 'dead';
    this.emit('dead', address, cause);
  }
}
