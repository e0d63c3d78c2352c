import { Alarm, type Schedule } from './schedule.ts';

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
export interface TransactionTable<Entry> {
  set(key: string, entry: Entry): void;
  delete(key: string): void;
}

export interface TransactionSetup<Entry> {
  readonly table: TransactionTable<Entry>;
  readonly key: string;
  readonly timers: Timers;
  readonly schedule: Schedule;
}

/**
 * Takes the place of a transaction that has only retransmissions left to absorb. That is most of a transaction's
 * life, and its messages and its user can be collected young.
 */
export class Remains extends Alarm {
  constructor(
    private readonly table: TransactionTable<never>,
    readonly key: string,
  ) {
    super();
  }

  ring(): void {
    this.table.delete(this.key);
  }
}

/** Timers A, E and G: the interval doubles up to a cap. */
class Repeater extends Alarm {
  constructor(
    private readonly transaction: Pick<Transaction<unknown>, 'sendAgain'>,
    private readonly schedule: Schedule,
    private ms: number,
    private readonly cap: number,
  ) {
    super();
    schedule.set(this, ms);
  }

  ring(): void {
    this.ms = Math.min(2 * this.ms, this.cap);
    this.schedule.set(this, this.ms);
    this.transaction.sendAgain();
  }
}

/** What the four machines share. In any state, each has at most one repeating timer, and one deadline: its own alarm. */
export abstract class Transaction<Left> extends Alarm {
  readonly key: string;
  protected readonly table: TransactionTable<Left>;
  protected readonly timers: Timers;
  private readonly schedule: Schedule;
  private repeater: Repeater | undefined = undefined;
  private left: Remains | undefined = undefined;

  constructor(
    { table, key, timers, schedule }: TransactionSetup<Left>,
    private readonly transitions: Transitions,
    public state: State,
  ) {
    super();
    this.key = key;
    this.table = table;
    this.timers = timers;
    this.schedule = schedule;
  }

  abstract sendAgain(): void;

  terminate(): void {
    if (this.state === 'terminated') return;
    this.stopTimers();
    this.state = 'terminated';
    // Once the remains have ended, the key may be a new transaction's.
    if (!this.left || this.left.line) this.table.delete(this.key);
    this.left?.stop();
  }

  protected moveTo(state: State): void {
    if (!this.transitions[this.state]?.includes(state)) {
      throw new Error(`${this.constructor.name} cannot go from ${this.state} to ${state}`);
    }
    this.state = state;
  }

  /** Sends again after `first`, and at intervals that double up to `cap`. */
  protected repeat(first: number, cap: number): void {
    this.repeater?.stop();
    this.repeater = new Repeater(this, this.schedule, first, cap);
  }

  protected deadlineIn(ms: number): void {
    this.schedule.set(this, ms);
  }

  /** Stays to absorb retransmissions, or leaves its remains to do so. With no time for that, it ends. */
  protected linger(ms: number, remains?: Left & Remains): void {
    this.stopTimers();
    if (ms === 0) return this.terminate();
    this.left = remains;
    if (remains) this.table.set(this.key, remains);
    this.schedule.set(remains ?? this, ms);
  }

  protected stopTimers(): void {
    this.repeater?.stop();
    this.repeater = undefined;
    this.stop();
  }
}
