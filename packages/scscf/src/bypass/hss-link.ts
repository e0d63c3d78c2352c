import type { DiameterNode } from '@reims/diameter';
import { CX } from '@reims/ims';
import type { NodeContext, PauseWatch } from '@reims/runtime';

const clause = 'TR 29.866 6.1.1.1';

/** Follows whether any HSS is in reach, and tells of each gap in which a request of the HSS may have been missed. */
export class HssLink {
  private epoch: number;
  private lost = false;
  private readonly waiting = new Set<() => void>();

  constructor(
    private readonly node: NodeContext,
    private readonly diameter: DiameterNode,
    private readonly pauses: PauseWatch,
    private readonly onGap: () => void,
  ) {
    this.epoch = pauses.epoch;
    diameter.on('down', () => this.changed());
    diameter.on('up', () => this.changed());
  }

  get reachable(): boolean {
    return this.diameter.canReach(CX);
  }

  /** A live HSS hangs up on a node that pauses, so just after a pause a missing link proves nothing. */
  get undecided(): boolean {
    return this.graceMs > 0 && !this.reachable;
  }

  get down(): boolean {
    return this.graceMs <= 0 && !this.reachable;
  }

  /** Settles when the link is back, or has had its time. */
  decided(): Promise<void> {
    return new Promise((resolve) => {
      const finish = () => {
        clearTimeout(timer);
        this.waiting.delete(finish);
        resolve();
      };
      const timer = setTimeout(finish, this.graceMs + 1).unref();
      this.waiting.add(finish);
    });
  }

  /** Call before trusting anything that is held: a pause shows only when one looks. */
  notePause(): void {
    const { epoch } = this.pauses;
    if (epoch === this.epoch) return;
    this.epoch = epoch;
    this.onGap();
  }

  private get graceMs(): number {
    return this.node.config.diameter.peerWaitMs - this.pauses.sinceResumeMs;
  }

  private changed(): void {
    this.onGap();
    const { reachable } = this;
    if (reachable) for (const finish of this.waiting) finish();
    if (reachable !== this.lost) return;
    this.lost = !reachable;
    const text = reachable
      ? 'An HSS is back, so the bypass ends, and the S-CSCF catches up.'
      : 'No HSS is in reach, so the S-CSCF serves its users from what it holds.';
    this.node.decide({ clause, text });
  }
}
