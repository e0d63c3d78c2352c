import type { AssignmentType, PrivateIdentity } from '@reims/ims';
import type { NodeContext } from '@reims/runtime';
import type { User } from '../users/user.ts';
import type { HssLink } from './hss-link.ts';

const TICK_MS = 50;

interface Pending {
  /** The last SAR that each private identity was to send. What it says is taken from the user when it goes. */
  readonly changes: Map<PrivateIdentity, AssignmentType>;
  notBefore: number;
}

const NO_CHANGES: ReadonlyMap<PrivateIdentity, AssignmentType> = new Map();

/** The users that the S-CSCF and the HSS may disagree on. Each is there once, and they are worked off at a set pace. */
export class Backlog {
  private readonly pending = new Map<User, Pending>();
  /** With the number of the gap or the withdrawal that caused the doubt. */
  private readonly doubted = new Map<User, number>();
  private doubts = 0;
  private readonly active = new Set<User>();
  private credit = 0;
  private pausedUntil = 0;

  /** @param catchUp Gives false if the HSS was unavailable. */
  constructor(
    private readonly node: NodeContext,
    private readonly hss: HssLink,
    private readonly catchUp: (user: User) => Promise<boolean>,
  ) {
    const ticker = setInterval(() => this.tick(), TICK_MS).unref();
    node.onStop(() => clearInterval(ticker));
  }

  get pendingSize(): number {
    return this.pending.size;
  }

  get doubtedSize(): number {
    return this.doubted.size;
  }

  changesOf(user: User): ReadonlyMap<PrivateIdentity, AssignmentType> {
    return this.pending.get(user)?.changes ?? NO_CHANGES;
  }

  /** The UPDATE RESTORATION INFO flag of TR 29.866 6.2.1.2 is PENDING. */
  isPending(user: User, impi?: PrivateIdentity): boolean {
    const changes = this.changesOf(user);
    return impi === undefined ? changes.size > 0 : changes.has(impi);
  }

  defer(user: User, impi: PrivateIdentity, type: AssignmentType, delayMs = 0): void {
    const { changes } = this.visit(user, delayMs);
    if (type !== 'RE_REGISTRATION' || changes.get(impi) !== 'REGISTRATION') changes.set(impi, type);
  }

  /** Gives a user a turn. */
  visit(user: User, delayMs = 0): Pending {
    const notBefore = Date.now() + delayMs;
    const pending = this.pending.get(user) ?? { changes: new Map(), notBefore };
    pending.notBefore = Math.min(pending.notBefore, notBefore);
    this.pending.set(user, pending);
    return pending;
  }

  /** The HSS is up to date on a private identity. With none named, only a bare turn is over. */
  settle(user: User, impi?: PrivateIdentity): void {
    const changes = this.pending.get(user)?.changes;
    if (impi !== undefined) changes?.delete(impi);
    if (changes?.size === 0) this.pending.delete(user);
  }

  doubt(user: User): void {
    this.doubted.set(user, ++this.doubts);
  }

  doubtOf(user: User): number | undefined {
    this.hss.notePause();
    return this.doubted.get(user);
  }

  /** Ends a doubt, unless a newer one has come meanwhile. */
  confirm(user: User, doubt: number): void {
    if (this.doubted.get(user) === doubt) this.doubted.delete(user);
  }

  drop(user: User): void {
    this.pending.delete(user);
    this.doubted.delete(user);
  }

  private tick(): void {
    this.hss.notePause();
    const now = Date.now();
    if (now < this.pausedUntil || this.pending.size + this.doubted.size === 0 || !this.hss.reachable) return;
    const { catchUpPerSecond } = this.node.config.bypass;
    this.credit = (this.credit % 1) + (catchUpPerSecond * TICK_MS) / 1000;
    for (const user of this.due(now)) {
      // An HSS that is a second behind is given no more.
      if (this.credit < 1 || this.active.size >= catchUpPerSecond) return;
      if (this.active.has(user)) continue;
      this.credit--;
      void this.work(user);
    }
  }

  /** Backups go first: until they are in, a failure of this S-CSCF would lose something. */
  private *due(now: number): Iterable<User> {
    for (const [user, { notBefore }] of this.pending) if (notBefore <= now) yield user;
    yield* this.doubted.keys();
  }

  private async work(user: User): Promise<void> {
    this.active.add(user);
    const done = await this.catchUp(user).catch((error) => {
      this.node.log.warn({ err: error, user: user.impu }, 'catching up failed');
      return false;
    });
    this.active.delete(user);
    if (done) return;
    this.pausedUntil = Date.now() + this.node.config.bypass.catchUpRetryMs;
    // A user that the HSS keeps refusing must not hold up the others.
    moveToEnd(this.pending, user);
    moveToEnd(this.doubted, user);
  }
}

function moveToEnd<Value>(queue: Map<User, Value>, user: User): void {
  const value = queue.get(user);
  if (value !== undefined && queue.delete(user)) queue.set(user, value);
}
