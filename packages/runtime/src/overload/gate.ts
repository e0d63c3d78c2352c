export interface GateSettings {
  /** The delay at which it begins to limit. */
  readonly onsetMs: number;
  readonly targetMs: number;
  /** A lower rate is never limited. A higher one is limited to no less than `LEAST_SHARE` of this. */
  readonly fromPerSecond: number;
}

/** Over which the offered rate is averaged. */
const SMOOTHING_MS = 1000;
/** The first guess of the capacity, as a share of the rate that was too much. */
const FIRST_GUESS = 0.8;
/** The guess moves by this share a second for each `targetMs` that the delay is off, up to `STEEPEST` of them. */
const GAIN = 0.12;
const STEEPEST = 3;
/** Each such time with no queue to speak of makes the guess rise by `GAIN` more. */
const BOLDER_MS = 1000;
/** The time in which a queue beyond the target is to be worked off, and the least share of the guess left meanwhile. */
const DRAIN_MS = 500;
const LEAST_SHARE = 0.2;
/** Requests are read in batches. So much of the limit may pass at once. */
const BURST_MS = 100;
/** It opens again when it has refused nothing for so long. */
const OPEN_AFTER_MS = 1000;

/**
 * Limits the rate of new requests to what keeps the queueing delay at its target: a token bucket under a
 * proportional-integral controller. It needs no figure for the capacity, which depends on the mix and on the machine.
 */
export class Gate {
  /** Requests a second, or nothing while the gate is open. */
  limit: number | undefined;
  offeredPerSecond = 0;
  private offered = 0;
  private capacity = 0;
  private tokens = 0;
  private filledAt = 0;
  private refusedAt = 0;
  private queuedAt = 0;
  private lastDelayMs = 0;

  constructor(
    private readonly settings: GateSettings,
    private adjustedAt: number,
  ) {}

  /** Every new request is counted, whether or not it has to ask for `take`. */
  count(): void {
    this.offered++;
  }

  /** @param begun It finishes what an earlier request began, and so may borrow from those that follow. */
  take(now: number, begun: boolean): boolean {
    if (this.limit === undefined) return true;
    const burst = Math.max(1, (this.limit * BURST_MS) / 1000);
    this.tokens = Math.min(burst, this.tokens + (this.limit * (now - this.filledAt)) / 1000);
    this.filledAt = now;
    if (this.tokens < (begun ? -this.limit : 1)) {
      this.refusedAt = now;
      return false;
    }
    this.tokens--;
    return true;
  }

  adjust(delayMs: number, now: number): void {
    const { onsetMs, targetMs, fromPerSecond } = this.settings;
    const elapsedMs = Math.max(1, now - this.adjustedAt);
    const weight = 1 - Math.exp(-elapsedMs / SMOOTHING_MS);
    this.offeredPerSecond += weight * ((1000 * this.offered) / elapsedMs - this.offeredPerSecond);
    this.offered = 0;
    this.adjustedAt = now;

    const over = now - this.refusedAt >= OPEN_AFTER_MS && delayMs <= targetMs;
    if (this.offeredPerSecond <= fromPerSecond || (this.limit === undefined ? delayMs < onsetMs : over)) {
      this.limit = undefined;
      return;
    }
    if (this.limit === undefined) {
      this.capacity = FIRST_GUESS * this.offeredPerSecond;
      this.tokens = 0;
      this.refusedAt = now;
    }
    const least = LEAST_SHARE * fromPerSecond;
    // A stall of our own is one sample, and weighs no more than a few.
    const change = Math.exp((GAIN * this.trend(delayMs, now) * Math.min(elapsedMs, DRAIN_MS)) / 1000);
    const most = delayMs > targetMs ? this.offeredPerSecond : Number.POSITIVE_INFINITY;
    this.capacity = Math.max(least, Math.min(most, this.capacity * change));
    const share = Math.max(LEAST_SHARE, 1 - Math.max(delayMs - targetMs, -BURST_MS) / DRAIN_MS);
    this.limit = Math.max(least, share * this.capacity);
  }

  /** Which way the guess is to move, and how fast. */
  private trend(delayMs: number, now: number): number {
    const fill = delayMs / this.settings.targetMs;
    if (fill < 0.5) return Math.min(1 - fill + (now - this.queuedAt) / BOLDER_MS, STEEPEST);
    this.queuedAt = now;
    // A long queue that shrinks says nothing against the guess, nor does one that grows on what was let in before.
    const draining = delayMs < this.lastDelayMs || (this.limit ?? 0) < 0.5 * this.capacity;
    this.lastDelayMs = delayMs;
    return fill > STEEPEST && draining ? 0 : Math.max(1 - fill, -STEEPEST);
  }
}
