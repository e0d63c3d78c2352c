import { createHash } from 'node:crypto';

/** Numbers that depend on a seed and a purpose alone, on any machine. */
export class Random {
  private drawn = 0;

  constructor(
    private readonly seed: number,
    private readonly purpose: string,
  ) {}

  /** From 0 up to, but not including, 1. */
  next(): number {
    return (
      createHash('sha256')
        .update(`${this.seed} ${this.purpose} ${this.drawn++}`)
        .digest()
        .readUInt32BE() /
      2 ** 32
    );
  }

  /** A whole number, with both ends included. */
  between(least: number, most: number): number {
    return Math.round(least + this.next() * (most - least));
  }

  chance(share: number): boolean {
    return this.next() < share;
  }

  pick<Item>(items: readonly Item[]): Item | undefined {
    return items[Math.floor(this.next() * items.length)];
  }
}
