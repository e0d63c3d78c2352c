/** A map that forgets in two generations: an entry lasts from one window to two, unless `capacity` pushes it out. */
export class Recent<Value> {
  private young = new Map<string, Value>();
  private old = new Map<string, Value>();
  private readonly timer: NodeJS.Timeout;

  constructor(
    windowMs: number,
    private readonly capacity: number,
  ) {
    this.timer = setInterval(() => this.age(), windowMs).unref();
  }

  get(key: string): Value | undefined {
    return this.young.get(key) ?? this.old.get(key);
  }

  set(key: string, value: Value): void {
    if (this.young.size >= this.capacity / 2) {
      this.age();
      this.timer.refresh();
    }
    this.young.set(key, value);
  }

  close(): void {
    clearInterval(this.timer);
  }

  private age(): void {
    this.old = this.young;
    this.young = new Map();
  }
}
