/** The requests of a node to one of its Diameter peers. `answered` only goes up. */
export interface RequestCounts {
  readonly owed: number;
  readonly answered: number;
}

/** So many under way are a distant peer or a group commit, and no queue. */
const IN_SERVICE = 64;
/** Answers come in batches, so their rate is taken over some samples. */
const SAMPLES = 3;

/**
 * How long requests queue at the slowest peer, by Little's law. A peer that answers nothing is not busy but gone,
 * whatever the others answer meanwhile.
 */
export class Backlog {
  private readonly history: { at: number; peers: readonly RequestCounts[] }[] = [];

  /** @param read Gives the peers in the same order each time. */
  constructor(private readonly read: () => readonly RequestCounts[]) {}

  sample(now: number): number {
    const peers = this.read();
    if (this.history.push({ at: now, peers }) > SAMPLES + 1) this.history.shift();
    const [then = { at: now, peers }] = this.history;
    const delays = peers.map(({ owed, answered }, index) => {
      const since = answered - (then.peers[index]?.answered ?? answered);
      return since > 0 ? ((owed - IN_SERVICE) * (now - then.at)) / since : 0;
    });
    return Math.max(0, ...delays);
  }
}
