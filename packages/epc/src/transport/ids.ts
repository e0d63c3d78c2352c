import { randomInt } from 'node:crypto';

const LARGEST_ID = 2 ** 32 - 2;

/** Such as TEIDs. They start anywhere, so that those of an earlier life are unlikely to name something now. */
export class Ids {
  private last = randomInt(LARGEST_ID);

  next(): number {
    this.last = (this.last % LARGEST_ID) + 1;
    return this.last;
  }
}
