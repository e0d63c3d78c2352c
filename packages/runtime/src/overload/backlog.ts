/** The requests of a node to its Diameter peers. `sent` and `failed` only go up. */
export interface RequestCounts {
  readonly pending: number;
  readonly sent: number;
  readonly failed: number;
}

/** So many under way are a distant peer or a group commit, and no queue. */
const IN_SERVICE = 64;
/** Answers come in batches, so their rate is taken over some samples. */
const SAMPLES = 3;

/** How long requests queue at a peer, by Little's law. A peer that answers nothing is not busy but gone. */
export class Backlog {
  private readonly history: { at: number; answered: number }[] = [];

  constructor(private readonly read: () => RequestCounts) {}

  sample(now: number): number {
    const { pending, sent, failed } = this.read();
    const answered = sent - failed - pending;
    if (this.history.push({ at: now, answered }) > SAMPLES + 1) this.history.shift();
    const [then] = this.history;
    if (!then || answered <= then.answered || pending <= IN_SERVICE) return 0;
    return ((pending - IN_SERVICE) * (now - then.at)) / (answered - then.answered);
  }
}
