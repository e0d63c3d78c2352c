import type { SipOverloadSettings } from '../config/settings/overload.ts';

/** A stall makes one long sample, and the work that it leaves another. */
const LEAST_SAMPLES = 3;

/** Tells overload from a stall or a burst. The queue that those leave shrinks, and that of overload does not. */
export class Congestion {
  /** The last queueing delay while the node is overloaded, and otherwise 0. */
  delayMs = 0;
  private overloadedUntil = Number.NEGATIVE_INFINITY;
  /** The latest unbroken samples of `onsetMs` or more. */
  private run: { at: number; delayMs: number }[] = [];

  constructor(private readonly settings: SipOverloadSettings) {}

  sample(delayMs: number, now: number): void {
    const { targetMs, calmMs } = this.settings;
    // Shedding holds the delay at about the target, so that is no sign of an end.
    const goesOn = now < this.overloadedUntil && delayMs > targetMs / 2;
    if (goesOn || this.begins(delayMs, now)) this.overloadedUntil = now + calmMs;
    this.delayMs = now < this.overloadedUntil ? delayMs : 0;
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
