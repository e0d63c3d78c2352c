export interface GateSettings {
  /** The delay at which it begins to limit. */
  readonly onsetMs: number;
  readonly targetMs: number;
  /** A lower rate is never limited. A higher one is limited to no less than `LEAST_SHARE` of this. */
  readonly fromPerSecond: number;
}

/** Over which the offered rate and the pending requests are averaged. */
const SMOOTHING_MS = 1000;
const LEAST_SHARE = 0.2;
/** An unanswered request counts for 1/e of itself after this, since by then it may be waiting for a callee. */
const FADE_MS = 500;
/** The first window is what is offered in so many times `targetMs`, as a request passes several queues. */
const FIRST_QUEUES = 3;
/** The usual window moves by at most this share a second. It is slow, as a call brings more work once it is answered. */
const GAIN = 0.15;
/** While the delay is this far beyond its target, the window would be shut. It keeps `LEAST_SHARE` of the usual one. */
const SHUT_AT_MS = 600;
/** It opens again when it has refused nothing for so long. */
const OPEN_AFTER_MS = 1000;

/**
 * Limits the new requests that await their first answer to a window, which it moves until the queueing delay is at its
 * target. Each answer lets the next request in, so the intake follows the core's pace at once, with no figure for its
 * capacity. Where callees are slow to answer, the fading makes a leaky bucket of it.
 */
export class Gate {
  /** Nothing while the gate is open. */
  window: number | undefined;
  offeredPerSecond = 0;
  private offered = 0;
  private usual = 0;
  private pending = 0;
  private meanPending = 0;
  private fadedAt = 0;
  private refusedAt = 0;

  constructor(
    private readonly settings: GateSettings,
    private adjustedAt: number,
  ) {}

  /** While it is open, how many more requests than of late await their first answer. */
  surge(now: number): number {
    return this.window === undefined ? this.pendingAt(now) - this.meanPending : 0;
  }

  /** Every new request is counted, whether or not it has to ask. */
  count(): void {
    this.offered++;
  }

  /**
   * @param begun It finishes what an earlier request began, and so has twice the room.
   * @param waitedMs In this node's socket. The window cannot see that queue, as it stands before the gate.
   */
  admits(now: number, begun: boolean, waitedMs: number): boolean {
    if (this.window === undefined) return true;
    const room = begun ? 2 : 1;
    if (this.pendingAt(now) < room * (waitedMs > room * this.settings.targetMs ? 1 : this.window)) return true;
    this.refusedAt = now;
    return false;
  }

  enter(now: number): void {
    this.pending = this.pendingAt(now) + 1;
  }

  /** The request that entered at that time has its first answer. One that never gets any needs no call. */
  leave(enteredAt: number, now: number): void {
    this.pending = this.pendingAt(now) - Math.exp((enteredAt - now) / FADE_MS);
  }

  adjust(delayMs: number, now: number): void {
    const { onsetMs, targetMs, fromPerSecond } = this.settings;
    const elapsedMs = Math.max(1, now - this.adjustedAt);
    const weight = 1 - Math.exp(-elapsedMs / SMOOTHING_MS);
    this.offeredPerSecond += weight * ((1000 * this.offered) / elapsedMs - this.offeredPerSecond);
    this.meanPending += weight * (this.pendingAt(now) - this.meanPending);
    this.offered = 0;
    this.adjustedAt = now;

    const over = now - this.refusedAt >= OPEN_AFTER_MS && delayMs <= targetMs;
    if (this.offeredPerSecond <= fromPerSecond || (this.window === undefined ? delayMs < onsetMs : over)) {
      this.window = undefined;
      return;
    }
    if (this.window === undefined) {
      this.usual = (this.offeredPerSecond * Math.min(FIRST_QUEUES * targetMs, FADE_MS)) / 1000;
      this.refusedAt = now;
    }
    const least = (LEAST_SHARE * fromPerSecond * FADE_MS) / 1000;
    // A stall of our own is one sample, and weighs no more than a few.
    const seconds = Math.min(elapsedMs, FADE_MS) / 1000;
    this.usual = Math.max(least, this.usual * Math.exp(GAIN * Math.max(1 - delayMs / targetMs, -1) * seconds));
    const share = Math.max(LEAST_SHARE, 1 - Math.max(0, delayMs - targetMs) / SHUT_AT_MS);
    this.window = Math.max(least, share * this.usual);
  }

  private pendingAt(now: number): number {
    this.pending *= Math.exp((this.fadedAt - now) / FADE_MS);
    this.fadedAt = now;
    return this.pending;
  }
}
