import { setMaxListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import type { CallRecord, CallScript, Switchboard } from './calls.ts';
import type { Member } from './crowd.ts';
import { Random } from './random.ts';

export interface TrafficPlan {
  readonly seed: number;
  /** Calls a second. */
  readonly rate: number;
  /** Refreshes and de-registrations a second, besides the refreshes that the phones make by their timers. */
  readonly churn: number;
}

export interface RegistrationRecord {
  readonly user: string;
  /** `ended`: the phone has lost a registration that it wanted. */
  readonly kind: 'initial' | 'refresh' | 'deregistration' | 'ended';
  readonly begunAt: number;
  readonly endedAt: number;
  readonly failure?: string | undefined;
}

const ENDS = ['caller', 'callee'] as const;

/** Calls at a steady rate between registered users, who also come and go. */
export class Traffic {
  readonly calls: CallRecord[] = [];
  readonly registrations: RegistrationRecord[] = [];
  private readonly stopping = new AbortController();
  private readonly running = new Set<Promise<void>>();
  private error: unknown;

  constructor(
    private readonly members: readonly Member[],
    private readonly switchboard: Switchboard,
    private readonly plan: TrafficPlan,
  ) {
    setMaxListeners(0, this.stopping.signal);
  }

  start(): void {
    if (this.plan.rate > 0) this.inBackground(this.placeCalls());
    for (const member of this.members) this.inBackground(this.live(member));
  }

  /** Begins nothing more. */
  halt(): void {
    this.stopping.abort();
  }

  /** Halts, and waits for what is under way. */
  async finish(): Promise<void> {
    this.halt();
    while (this.running.size > 0) await Promise.all(this.running);
    if (this.error) throw this.error;
  }

  private async placeCalls(): Promise<void> {
    const random = new Random(this.plan.seed, 'calls');
    const gapMs = 1000 / this.plan.rate;
    // After a stall of this process, no burst makes up for more than a second.
    for (let due = performance.now(); await this.pause(due - performance.now()); ) {
      due = Math.max(due + gapMs, performance.now() - 1000);
      const present = this.members.filter(({ ue, away }) => ue.binding && !away);
      const caller = random.pick(present);
      const callee = random.pick(present.filter((member) => member !== caller));
      const script = scriptOf(random);
      if (!caller || !callee) continue;
      this.inBackground(this.switchboard.place(caller, callee, script).then((record) => void this.calls.push(record)));
    }
  }

  /** About once a second, a user who is not registered tries to, and one who is may refresh or leave. */
  private async live(member: Member): Promise<void> {
    const { name: user, ue } = member;
    const random = new Random(this.plan.seed, user);
    const note = async (kind: RegistrationRecord['kind'], step: () => Promise<string | undefined>) => {
      const begunAt = performance.now();
      const failure = await step();
      this.registrations.push({ user, kind, begunAt, endedAt: performance.now(), failure });
    };
    const ended = (cause: string) => void (member.away || note('ended', async () => cause));
    ue.on('deregistered', ended);
    while (await this.pause(random.between(500, 1500))) {
      if (!ue.binding || member.away) await note(ue.binding ? 'refresh' : 'initial', () => member.register());
      else if (!random.chance(this.plan.churn / this.members.length)) continue;
      else if (member.calls > 0 || random.chance(0.3)) await note('refresh', () => member.register());
      else {
        await note('deregistration', () => member.deregister());
        if (random.chance(0.5)) await member.detach();
      }
    }
    ue.off('deregistered', ended);
  }

  /** Gives false once the traffic is to end. */
  private pause(ms: number): Promise<boolean> {
    return delay(Math.max(ms, 0), true, { signal: this.stopping.signal }).catch(() => false);
  }

  private inBackground(work: Promise<void>): void {
    const task = work
      .catch((error) => {
        this.error ??= error;
      })
      .finally(() => this.running.delete(task));
    this.running.add(task);
  }
}

function scriptOf(random: Random): CallScript {
  return {
    ringMs: random.between(100, 1000),
    cancels: random.chance(0.1),
    talkMs: random.between(500, 4000),
    holds: random.pick([...ENDS, undefined, undefined]),
    hangsUp: random.pick(ENDS) ?? 'caller',
  };
}
