/** A V8 substring keeps the whole text alive that it was cut from. Unlike SIP's `detach`, this takes any characters. */
export const ownText = (text: string): string => Buffer.from(text).toString();

/** A map of at most `capacity` entries. It forgets those that were used longest ago, half of them at a time. */
export class Generations<Value> {
  private young = new Map<string, Value>();
  private old = new Map<string, Value>();

  constructor(private readonly capacity: number) {}

  get(key: string): Value | undefined {
    return this.young.get(key) ?? this.old.get(key);
  }

  /** This alone counts as use. The key is copied, as it may be a piece of a long message. */
  set(key: string, value: Value): void {
    if (this.young.has(key)) return void this.young.set(key, value);
    if (this.young.size >= this.capacity / 2) [this.old, this.young] = [this.young, new Map()];
    this.young.set(ownText(key), value);
  }
}
