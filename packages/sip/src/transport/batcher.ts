export interface BatchOptions {
  /** The longest that a message is held. */
  readonly ms: number;
  /** Below this many messages a second nothing is held. */
  readonly fromPerSecond: number;
}

/** Long enough that the burst of one registration or call does not pass for load. */
const WINDOW_MS = 500;

/**
 * Has a busy element write to its connections in batches. Waking a process costs more than a message does, and a batch
 * stays together through the hops that follow, so holding messages where they enter a network saves CPU at every hop.
 */
export class Batcher {
  private readonly flushes: (() => void)[] = [];
  private busy = false;
  private sent = 0;
  private since = performance.now();

  constructor(private readonly options: BatchOptions) {}

  /** Is told of each message. */
  count(): void {
    this.sent++;
  }

  /** Calls `flush` at the end of this turn of the event loop or, while busy, with the next batch. */
  soon(flush: () => void): void {
    const { ms, fromPerSecond } = this.options;
    const now = performance.now();
    if (now - this.since >= WINDOW_MS) {
      this.busy = (1000 * this.sent) / (now - this.since) >= fromPerSecond;
      this.sent = 0;
      this.since = now;
    }
    if (!this.busy && this.flushes.length === 0) setImmediate(flush);
    // By the time of day, so that the batches of several elements reach a peer together.
    else if (this.flushes.push(flush) === 1) setTimeout(() => this.release(), ms - (Date.now() % ms));
  }

  private release(): void {
    for (const flush of this.flushes.splice(0)) flush();
  }
}
