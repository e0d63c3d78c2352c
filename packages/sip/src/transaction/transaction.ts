/** RFC 3261 table 4. Every timer follows from T1. */
export interface Timers {
  readonly t1: number;
  readonly t2: number;
  readonly t4: number;
  /** 64*T1: Timers B, D, F, H, J, L and M. */
  readonly timeout: number;
}

export const timersFrom = (t1: number): Timers => ({ t1, t2: 8 * t1, t4: 10 * t1, timeout: 64 * t1 });

export type State = 'calling' | 'trying' | 'proceeding' | 'accepted' | 'completed' | 'confirmed' | 'terminated';

/** The moves that a machine may make, besides the move to `terminated`. */
export type Transitions = Partial<Record<State, readonly State[]>>;

/** Holds the live transactions of one side. */
export interface TransactionTable {
  delete(key: string): void;
}

/** What the four machines share. In any state, each has at most one repeating timer and one deadline. */
export abstract class Transaction {
  private repeater: NodeJS.Timeout | undefined;
  private deadline: NodeJS.Timeout | undefined;

  constructor(
    private readonly table: TransactionTable,
    readonly key: string,
    protected readonly timers: Timers,
    private readonly transitions: Transitions,
    public state: State,
  ) {}

  terminate(): void {
    if (this.state === 'terminated') return;
    this.stopTimers();
    this.state = 'terminated';
    this.table.delete(this.key);
  }

  protected moveTo(state: State): void {
    if (!this.transitions[this.state]?.includes(state)) {
      throw new Error(`${this.constructor.name} cannot go from ${this.state} to ${state}`);
    }
    this.state = state;
  }

  /** Runs `action` after `first`, and again at intervals that double up to `cap`. */
  protected repeat(first: number, cap: number, action: () => void): void {
    clearTimeout(this.repeater);
    this.repeater = setTimeout(() => {
      this.repeat(Math.min(2 * first, cap), cap, action);
      action();
    }, first);
  }

  protected after(ms: number, action: () => void): void {
    clearTimeout(this.deadline);
    this.deadline = setTimeout(action, ms);
  }

  /** Stays to absorb retransmissions, then ends. */
  protected linger(ms: number): void {
    this.stopTimers();
    if (ms === 0) this.terminate();
    else this.after(ms, () => this.terminate());
  }

  protected stopTimers(): void {
    clearTimeout(this.repeater);
    clearTimeout(this.deadline);
    this.repeater = this.deadline = undefined;
  }
}
