const TICK_MS = 10;
/** After a stall of our own, no more than this much of the time lost is made up for. */
const LONGEST_CATCH_UP_MS = 100;

/** Works through a queue at a steady rate. An item is queued at most once. */
export class Pacer<Item> {
  private readonly queue = new Set<Item>();
  private timer?: NodeJS.Timeout;
  private credit = 1;
  private lastTick = 0;

  constructor(
    private readonly perSecond: number,
    private readonly work: (item: Item) => void,
  ) {}

  get size(): number {
    return this.queue.size;
  }

  add(item: Item): void {
    this.queue.add(item);
    if (this.timer) return;
    this.lastTick = performance.now();
    this.timer = setInterval(() => this.tick(), TICK_MS);
  }

  delete(item: Item): void {
    this.queue.delete(item);
  }

  stop(): void {
    this.queue.clear();
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private tick(): void {
    const now = performance.now();
    this.credit += (Math.min(now - this.lastTick, LONGEST_CATCH_UP_MS) * this.perSecond) / 1000;
    this.lastTick = now;
    for (const item of this.queue) {
      if (this.credit < 1) return;
      this.credit--;
      this.queue.delete(item);
      this.work(item);
    }
    if (this.credit < 1) return;
    this.credit = 1;
    this.stop();
  }
}
