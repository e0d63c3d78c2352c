import { BusyMap } from '@reims/sip';

const turning = new Set<{ readonly size: number }>();

/** The items in all the wheels of this process. */
export const wheelTimerCount = (): number => [...turning].reduce((sum, { size }) => sum + size, 0);

/** Expires many long-lived items with one timer, to the second. An item is in at most one bucket. */
export class ExpiryWheel<Item> {
  private readonly buckets = new BusyMap<number, Set<Item>>();
  private readonly secondOf = new BusyMap<Item, number>();
  private swept = Math.floor(Date.now() / 1000);
  private timer = this.atNextSecond();

  constructor(private readonly expire: (item: Item) => void) {
    turning.add(this);
  }

  get size(): number {
    return this.secondOf.size;
  }

  items(): Iterable<Item> {
    return this.secondOf.keys();
  }

  /** @param at Milliseconds since 1970. The item never expires before it. */
  set(item: Item, at: number): void {
    this.delete(item);
    // If the clock was set back, new items must not wait for it to catch up.
    this.swept = Math.min(this.swept, Math.floor(Date.now() / 1000));
    const second = Math.max(Math.ceil(at / 1000), this.swept + 1);
    this.secondOf.set(item, second);
    this.buckets.set(second, (this.buckets.get(second) ?? new Set<Item>()).add(item));
  }

  delete(item: Item): void {
    const second = this.secondOf.get(item);
    if (second === undefined) return;
    this.secondOf.delete(item);
    const bucket = this.buckets.get(second);
    if (bucket?.delete(item) && bucket.size === 0) this.buckets.delete(second);
  }

  stop(): void {
    clearTimeout(this.timer);
    turning.delete(this);
  }

  /** So all the wheels of a process share one wake-up. */
  private atNextSecond(): NodeJS.Timeout {
    return setTimeout(() => this.sweep(), 1000 - (Date.now() % 1000)).unref();
  }

  private sweep(): void {
    this.timer = this.atNextSecond();
    const now = Math.floor(Date.now() / 1000);
    // If it was set forward by years, the empty seconds must not be walked one by one.
    const due =
      now - this.swept > this.buckets.size
        ? this.buckets
            .keys()
            .filter((second) => second <= now)
            .sort((a, b) => a - b)
        : Array.from({ length: Math.max(now - this.swept, 0) }, (_, at) => this.swept + 1 + at);
    this.swept = now;
    for (const second of due) {
      for (const item of this.buckets.get(second) ?? []) {
        this.delete(item);
        this.expire(item);
      }
    }
  }
}
