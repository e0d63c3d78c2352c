/** Asks a peer for its restart counter. */
export type Probe = (peer: string) => Promise<{ readonly recovery?: number } | 'silence' | 'unsupported'>;

export type PathLoss = 'restarted' | 'silent';

interface Path {
  holders: number;
  recovery: number | undefined;
  probing: boolean;
  readonly timer: NodeJS.Timeout;
}

/** Watches each peer with which there are sessions, for a restart or for silence (TS 23.007 clauses 18 and 20). */
export class Paths {
  /** Must release every hold on the peer. */
  onLoss: (peer: string, loss: PathLoss) => void = () => {};
  private readonly paths = new Map<string, Path>();
  private readonly ownCounter: number;
  private readonly countersAfterSilence = new Map<string, number>();

  /** @param nextRestartCounter Gives a value other than the last few, across restarts too. */
  constructor(
    private readonly echoMs: number,
    private readonly nextRestartCounter: () => number,
  ) {
    this.ownCounter = nextRestartCounter();
  }

  get size(): number {
    return this.paths.size;
  }

  /** The restart counter to show to a peer. */
  recoveryFor(peer: string): number {
    return this.countersAfterSilence.get(peer) ?? this.ownCounter;
  }

  /** Call this with every counter received, before acting on the rest of its message. */
  observe(peer: string, recovery: number | undefined): void {
    const path = this.paths.get(peer);
    if (!path || recovery === undefined) return;
    if (path.recovery !== undefined && path.recovery !== recovery) this.onLoss(peer, 'restarted');
    path.recovery = recovery;
  }

  /** Watches the peer until the function returned is called. */
  hold(peer: string, recovery: number | undefined, probe: Probe): () => void {
    const path: Path = this.paths.get(peer) ?? {
      holders: 0,
      recovery,
      probing: false,
      timer: setInterval(() => void this.check(peer, path, probe), this.echoMs).unref(),
    };
    path.holders++;
    this.paths.set(peer, path);
    return () => {
      if (--path.holders > 0) return;
      clearInterval(path.timer);
      this.paths.delete(peer);
    };
  }

  close(): void {
    for (const { timer } of this.paths.values()) clearInterval(timer);
    this.paths.clear();
  }

  private async check(peer: string, path: Path, probe: Probe): Promise<void> {
    if (path.probing) return;
    path.probing = true;
    const answer = await probe(peer);
    path.probing = false;
    if (this.paths.get(peer) !== path) return;
    if (typeof answer === 'object') return this.observe(peer, answer.recovery);
    // The peer may be only frozen or cut off. To it we now look restarted, so that it lets go of its side too.
    this.countersAfterSilence.set(peer, this.nextRestartCounter());
    this.onLoss(peer, 'silent');
  }
}
