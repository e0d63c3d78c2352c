/** The time between two looks counts towards a pause, so it is a small part of the threshold. */
const TICK_MS = 50;
const TICKS_TO_THRESHOLD = 10;

/**
 * Notices that this process was stopped for so long that its peers may have given it up: by SIGSTOP, a debugger
 * or a suspended machine. The check is made at the moment of use, because after a pause a socket may be read before
 * any timer runs.
 */
export class PauseWatch {
  private count = 0;
  private lastSeen = Date.now();
  private resumedAt = Number.NEGATIVE_INFINITY;
  private readonly ticker: NodeJS.Timeout;

  constructor(
    private readonly thresholdMs: number,
    private readonly onResume: (pausedMs: number) => void,
  ) {
    // A multiple of the failure detector's tick, with which it then shares its wake-ups.
    const ms = TICK_MS * Math.max(Math.floor(thresholdMs / TICKS_TO_THRESHOLD / TICK_MS), 1);
    this.ticker = setInterval(() => this.look(), ms).unref();
  }

  /** Goes up with each pause. What was learned in an earlier epoch may be stale. */
  get epoch(): number {
    this.look();
    return this.count;
  }

  get sinceResumeMs(): number {
    this.look();
    return this.lastSeen - this.resumedAt;
  }

  /** Begins a new epoch for an absence of another kind, such as a partition. */
  distrust(): void {
    this.count++;
  }

  /** Such an absence has lasted until now. */
  stillAbsent(): void {
    this.look();
    this.resumedAt = this.lastSeen;
  }

  stop(): void {
    clearInterval(this.ticker);
  }

  private look(): void {
    const now = Date.now();
    const gap = now - this.lastSeen;
    this.lastSeen = now;
    this.resumedAt = Math.min(this.resumedAt, now);
    if (gap < this.thresholdMs) return;
    this.count++;
    this.resumedAt = now;
    this.onResume(gap);
  }
}
