import type { SipOverloadSettings } from '../config/settings/overload.ts';

/** A stall makes one long sample, and the work that it leaves another. */
const LEAST_SAMPLES = 3;

/** Tells overload from a stall or a burst. The queue that those leave shrinks, and that of overload does not. */
export class Congestion {
  /** The last queueing delay while the node is overloaded, and otherwise 0. */
  delayMs = 0;
  private queuedAt = Number.NEGATIVE_INFINITY;
  private overloadedUntil = Number.NEGATIVE_INFINITY;
  /** The latest unbroken samples of `onsetMs` or more. */
  private run: { at: number; delayMs: number }[] = [];

  constructor(private readonly settings: SipOverloadSettings) {}

  /**
   * @param surge See `Gate.surge`. A flood spreads over the queues of all nodes, and would have buffers overflow and
   * senders retransmit before any one of them had stood for `sustainMs`.
   */
  sample(delayMs: number, surge: number, now: number): void {
    const { onsetMs, targetMs, calmMs, sustainMs, floodRequests } = this.settings;
    if (delayMs > targetMs) this.queuedAt = now;
    // Without a queue of our own, it may be that the callees are slow.
    const flood = surge >= floodRequests && now - this.queuedAt <= sustainMs;
    const knownMs = flood ? Math.max(delayMs, onsetMs) : delayMs;
    // Shedding holds the delay at about the target, so that is no sign of an end.
    const goesOn = now < this.overloadedUntil && knownMs > targetMs / 2;
    if (flood || goesOn || this.begins(knownMs, now)) this.overloadedUntil = now + calmMs;
    this.delayMs = now < this.overloadedUntil ? knownMs : 0;
  }

  private begins(delayMs: number, now: number): boolean {
    const { onsetMs, sustainMs } = this.settings;
    if (delayMs < onsetMs) {
      this.run = [];
      return false;
    }
    const { run } = this;
    run.push({ at: now, delayMs });
    const from = run.findLastIndex(({ at }, index) => now - at >= sustainMs && run.length - index >= LEAST_SAMPLES);
    if (from < 0) return false;
    run.splice(0, from);
    const grown = delayMs >= Number(run[0]?.delayMs);
    if (grown) this.run = [];
    return grown;
  }
}
