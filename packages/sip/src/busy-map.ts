const FEWEST_DELETIONS = 16;

/**
 * A map for entries that come and go with each message. V8 gives a plain `Map` a new table every few deletions, and
 * links each dead table to the next. Once one of them is in the old generation, that chain keeps every later table and
 * its entries alive until a full collection. So this starts a new `Map` now and then, which ends the chain.
 */
export class BusyMap<Key, Value> {
  private map = new Map<Key, Value>();
  private deletions = 0;

  get size(): number {
    return this.map.size;
  }

  get(key: Key): Value | undefined {
    return this.map.get(key);
  }

  has(key: Key): boolean {
    return this.map.has(key);
  }

  set(key: Key, value: Value): void {
    this.map.set(key, value);
  }

  delete(key: Key): boolean {
    if (!this.map.delete(key)) return false;
    if (++this.deletions > FEWEST_DELETIONS + 2 * this.map.size) {
      this.map = new Map(this.map);
      this.deletions = 0;
    }
    return true;
  }

  clear(): void {
    this.map = new Map();
  }

  /** This and `values` give a copy, so the map may change while it is walked. */
  keys(): Key[] {
    return [...this.map.keys()];
  }

  values(): Value[] {
    return [...this.map.values()];
  }
}
