import { type Listener, stunRequest, type Wire } from '@reims/sip';

const LOST_AFTER_MS = 3000;
/** A full buffer loses only some of the probes, so a loss stands for the samples that follow it too. */
const SAMPLES_OF_A_LOSS = 3;

/** A probe concerns no other node, so it is left out of the trace. */
export const isQueueProbe = ({ from, to, bytes }: Wire): boolean =>
  bytes[0] === 0 && from.address === to.address && from.port === to.port;

/**
 * Times a datagram that a listener sends to itself. It waits behind all that the socket holds, which the delay of the
 * event loop would not show, and behind the loop's other work, such as what has come over TCP.
 */
export class QueueProbe {
  /** When each was sent, oldest first. */
  private readonly underWay = new Map<string, number>();
  private latestMs = 0;
  private lossSamples = 0;

  /** @param lossMs The delay that a loss counts as. A small buffer overflows before its queue takes long. */
  constructor(
    private readonly listener: Pick<Listener, 'address' | 'port' | 'flowTo'>,
    private readonly lossMs: number,
  ) {}

  /** Whether this datagram is one of the probes. */
  arrived(octets: string, now: number): boolean {
    const sentAt = this.underWay.get(octets);
    if (sentAt === undefined) return false;
    this.underWay.delete(octets);
    this.latestMs = now - sentAt;
    this.loseOlderThan(sentAt);
    return true;
  }

  /** A datagram that is read now came before the probes under way, and so has waited at least as long as they have. */
  waitedMs(now: number): number {
    const [sentAt = now] = this.underWay.values();
    return now - sentAt;
  }

  /** The delay of the last probe, or the age of one that is still under way. An idle loop has no queue to probe. */
  sample(now: number, busy: boolean): number {
    if (this.loseOlderThan(now - LOST_AFTER_MS)) this.latestMs = LOST_AFTER_MS;
    const delayMs = Math.max(this.latestMs, this.waitedMs(now), this.lossSamples > 0 ? this.lossMs : 0);
    this.latestMs = 0;
    if (this.lossSamples > 0) this.lossSamples--;
    // Only a later probe shows that one is lost.
    if (busy || this.underWay.size > 0) {
      const { address, port } = this.listener;
      const octets = stunRequest().toString('latin1');
      this.underWay.set(octets, now);
      this.listener.flowTo({ transport: 'udp', address, port }).send(octets);
    }
    return delayMs;
  }

  private loseOlderThan(time: number): boolean {
    const before = this.underWay.size;
    for (const [octets, sentAt] of this.underWay) {
      if (sentAt >= time) break;
      this.underWay.delete(octets);
      this.lossSamples = SAMPLES_OF_A_LOSS;
    }
    return this.underWay.size < before;
  }
}
