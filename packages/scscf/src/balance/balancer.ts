import { setTimeout as delay } from 'node:timers/promises';
import { Drain, type DrainWork, UserError } from '@reims/runtime';
import { inBackground } from '../assignment.ts';
import type { Scscf } from '../scscf.ts';
import type { User } from '../users/user.ts';
import { Handovers } from './handovers.ts';
import { loadsOfOthers, surplusOf } from './share.ts';

const MOST_DOUBLINGS = 6;

/** Why a user could not be moved, and when to try again. */
interface Setback {
  readonly cause: string;
  readonly count: number;
  readonly retryAt: number;
}

/**
 * TR 23.820 4.7 and 4.8: hands users over while this S-CSCF has more than its share, or is being emptied. One handover
 * is under way at a time, so a core that is slow from load slows the pace further.
 */
export class Balancer {
  readonly handovers: Handovers;
  private drain?: Drain;
  private running = false;
  private setbacks = new WeakMap<User, Setback>();
  private readonly registering = new WeakMap<User, number>();
  private readonly stopped = new AbortController();

  constructor(private readonly self: () => Scscf) {
    this.handovers = new Handovers(self);
  }

  get draining(): boolean {
    return this.drain?.active ?? false;
  }

  /** Users may be on the move. */
  get busy(): boolean {
    return this.running || this.handovers.active;
  }

  start(): void {
    const { node } = this.self();
    this.drain = new Drain(node, { begin: () => this.beginDrain(), work: () => this.work() });
    node.onStop(() => this.stopped.abort());
    if (node.config.rebalance.enabled) this.keepMoving();
  }

  /** A user is not moved in the midst of a REGISTER: only this S-CSCF could check the answer to its challenge. */
  async whileRegistering(user: User, serve: () => void | Promise<void>): Promise<void> {
    const add = (step: number) => this.registering.set(user, (this.registering.get(user) ?? 0) + step);
    add(1);
    try {
      await serve();
    } finally {
      add(-1);
    }
  }

  private beginDrain(): void {
    if (!this.self().node.config.restoration.scscf)
      throw new UserError('an S-CSCF hands users over by their backups in the HSS, and restoration.scscf is off');
    this.setbacks = new WeakMap();
    this.keepMoving();
  }

  private work(): DrainWork {
    const { users, sip, sessions, challenges } = this.self();
    const staying: Record<string, number> = {};
    for (const user of users.all()) {
      const cause = this.setbacks.get(user)?.cause;
      if (cause !== undefined) staying[cause] = (staying[cause] ?? 0) + 1;
    }
    // A late request may yet come for a user who has just left, and the answer to a challenge for one yet to arrive.
    const expected = Number(this.handovers.active) + challenges.size;
    return { users: users.size, staying, requests: sip.stack.unansweredCount + expected, calls: sessions.size };
  }

  private keepMoving(): void {
    if (this.running) return;
    this.running = true;
    inBackground(this.self(), 'moving users', this.run());
  }

  private async run(): Promise<void> {
    const { enabled, intervalMs, usersPerSecond } = this.self().node.config.rebalance;
    try {
      await this.pause(1000 / usersPerSecond);
      while ((enabled || this.draining) && !this.stopped.signal.aborted) {
        if ((await this.round()) === 0) await this.pause(intervalMs);
      }
    } finally {
      this.running = false;
    }
  }

  /** Tries as many users as are due before the next comparison. Gives how many it tried. */
  private async round(): Promise<number> {
    const scscf = this.self();
    const { usersPerSecond, intervalMs, tolerancePercent } = scscf.node.config.rebalance;
    const { draining } = this;
    const others = draining ? [] : await loadsOfOthers(scscf);
    const surplus = surplusOf(scscf.users.size, others, tolerancePercent);
    if (!draining && !surplus) return 0;
    const due = Math.min(surplus?.users ?? Infinity, Math.ceil((usersPerSecond * intervalMs) / 1000));
    let tried = 0;
    for (const user of scscf.users.all()) {
      if (tried === due || draining !== this.draining || this.stopped.signal.aborted) break;
      if (!this.isReady(user)) continue;
      tried++;
      await Promise.all([this.move(user, surplus?.scscf), this.pause(1000 / usersPerSecond)]);
    }
    return tried;
  }

  private isReady(user: User): boolean {
    if ((this.setbacks.get(user)?.retryAt ?? 0) > Date.now() || this.handovers.of(user.impu)) return false;
    const obstacle = this.obstacleTo(user);
    if (obstacle) this.setBack(user, obstacle);
    return obstacle === undefined;
  }

  private obstacleTo(user: User): string | undefined {
    const { bindings, watchers } = user;
    if (!user.backedUp) return 'the HSS keeps no backup of the user';
    if (this.registering.get(user) || bindings.some(({ impi }) => this.self().challenges.isOpenFor(impi)))
      return 'a registration is under way';
    const followed = watchers.flatMap(({ kind, binding }) => (kind === 'pcscf' ? [binding?.path.join()] : []));
    if (bindings.some(({ contact, path }) => !contact.sos && !followed.includes(path.join())))
      return 'the P-CSCF has no reg-event subscription by which to learn the new route';
    return undefined;
  }

  private async move(user: User, target: string | undefined): Promise<void> {
    const handover = await this.handovers.start(user, target);
    if (handover.successor === undefined) this.setBack(user, handover.cause);
  }

  private setBack(user: User, cause: string): void {
    const count = this.setbacks.get(user)?.count ?? 0;
    const pauseMs = this.self().node.config.rebalance.retryMs * 2 ** Math.min(count, MOST_DOUBLINGS);
    this.setbacks.set(user, { cause, count: count + 1, retryAt: Date.now() + pauseMs });
  }

  /** Ends early when the node stops. */
  private pause(ms: number): Promise<void> {
    return delay(ms, undefined, { signal: this.stopped.signal }).catch(() => {});
  }
}
