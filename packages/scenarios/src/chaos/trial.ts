import { setTimeout as delay } from 'node:timers/promises';
import type { Lab } from '@reims/lab';
import { UserError } from '@reims/runtime';
import { type Allowance, lastingDifferences } from './agreement.ts';
import { Switchboard } from './calls.ts';
import { Crowd, type CrowdPlan } from './crowd.ts';
import { type Leak, LeakWatch } from './leaks.ts';
import { lossesOf, type Outage } from './losses.ts';
import { CHECKS, type ChaosResult, type CheckResult } from './result.ts';
import { type Fault, movesOf } from './schedule.ts';
import { unservedUsers } from './service.ts';
import { requestTimeoutMs, settlingMs } from './settings.ts';
import { Traffic, type TrafficPlan } from './traffic.ts';
import { untilNone, within } from './waiting.ts';

export interface TrialPlan extends Omit<CrowdPlan, 'trace'>, TrafficPlan {
  readonly schedule: readonly Fault[];
  /** The traffic lasts at least this long, and until the last fault is over. */
  readonly durationMs: number;
  /** Collects the phones' messages in the lab's trace. */
  readonly trace?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((text: string) => void) | undefined;
  readonly onFault?: ((fault: Fault) => void) | undefined;
  readonly onCheck?: ((check: CheckResult) => void) | undefined;
}

type Findings = Pick<CheckResult, 'problems' | 'allowed'>;

/** Traffic goes on this long after the last node is back, to show what its return costs. */
const AFTERMATH_MS = 2000;

const PROGRESS_MS = 10_000;

const leakText = ({ node, kind, text }: Leak) => `${kind} at ${node}: ${text}`;

/** The faults, the traffic and the checks of one run, on a lab that is up. */
export class Trial {
  readonly checks: CheckResult[] = [];
  private crowd: Crowd | undefined;
  private readonly outages = new Map<Fault, Outage>();
  private traffic: Traffic | undefined;
  private begunAt = 0;

  constructor(private readonly plan: TrialPlan) {}

  /** What was lost so far. */
  get losses(): Pick<ChaosResult, 'faults' | 'before' | 'losses'> {
    const { traffic, begunAt } = this;
    const { before, byFault, total } = lossesOf(
      [...this.outages.values()],
      traffic?.calls ?? [],
      traffic?.registrations ?? [],
    );
    const faults = [...this.outages].map(([fault, { struckAt, mendedAt }], index) => ({
      ...fault,
      struckMs: Math.round(struckAt - begunAt),
      mendedMs: mendedAt === undefined ? null : Math.round(mendedAt - begunAt),
      losses: byFault[index] ?? total,
    }));
    return { faults, before, losses: total };
  }

  /** Call `close` whatever comes of it. */
  async run(lab: Lab): Promise<void> {
    const { plan } = this;
    const { signal } = plan;
    const { config } = lab;
    const limitMs = settlingMs(config, plan.expiresS);
    const watch = await LeakWatch.atRest(lab);
    // On a slow machine, a census can pass for a failure.
    await lab.ready();
    const crowd = new Crowd(lab, { ...plan, trace: plan.trace ? (record) => lab.trace.add(record) : undefined });
    this.crowd = crowd;
    await crowd.open();
    const { members } = crowd;
    const switchboard = new Switchboard(members, requestTimeoutMs(config));
    const [failure] = await crowd.insist(requestTimeoutMs(config), (member) => member.register(), signal);
    if (failure) throw new UserError(`a phone could not register before any fault: ${failure}`);
    plan.onProgress?.(
      `${members.length} users are registered, ${members.filter(({ modem }) => modem).length} of them through the packet core`,
    );

    this.traffic = new Traffic(members, switchboard, plan);
    this.traffic.start();
    await this.breakAndMend(lab);
    const finished = this.traffic.finish().then(() => true);
    if (!(await within(2 * limitMs, finished))) throw new UserError("a phone's request never came to an end");

    await this.check('agreement-after-faults', () => this.agreement(lab, crowd, false));
    await this.check('service', async () => ({
      problems: await unservedUsers(config, crowd, switchboard, { limitMs, signal }),
    }));
    await this.check('agreement-after-service', () => this.agreement(lab, crowd, true));
    await this.check('call-leaks', async () => {
      const dialogs = await this.settle(limitMs, () => watch.ofDialogs());
      await switchboard.hangUpAll();
      const others = await this.settle(limitMs, () => watch.ofCalls(members));
      return { problems: [...new Set([...dialogs, ...others].map(leakText))] };
    });
    await this.check('leaks-at-rest', async () => {
      const stayers = await crowd.leave(signal);
      const leaks = await this.settle(limitMs, () => watch.ofUsers(members));
      return { problems: [...stayers, ...leaks.map(leakText)] };
    });
  }

  async check(id: CheckResult['id'], find: () => Promise<Findings>): Promise<void> {
    const begunAt = performance.now();
    const findings = await find();
    const durationMs = Math.round(performance.now() - begunAt);
    const check = { id, title: CHECKS[id], passed: findings.problems.length === 0, durationMs, ...findings };
    this.checks.push(check);
    this.plan.onCheck?.(check);
  }

  async close(): Promise<void> {
    this.traffic?.halt();
    await this.crowd?.close();
  }

  /** One move at a time, with the schedule's pauses between them: a slow start delays the rest, and reorders nothing. */
  private async breakAndMend(lab: Lab): Promise<void> {
    const { schedule, durationMs, signal, onFault } = this.plan;
    this.begunAt = performance.now();
    let clock = 0;
    for (const { atMs, action, fault, mends } of movesOf(schedule)) {
      await delay(atMs - clock, undefined, { signal });
      clock = atMs;
      const outage = this.outages.get(fault) ?? { struckAt: performance.now() };
      this.outages.set(fault, outage);
      if (!mends) onFault?.(fault);
      await lab.act(action, fault.node);
      if (mends) outage.mendedAt = performance.now();
    }
    await lab.ready();
    await delay(Math.max(durationMs - clock, AFTERMATH_MS), undefined, { signal });
  }

  /** Waits for what is left to run out, and says now and then what that is. */
  private settle(limitMs: number, look: () => Promise<Leak[]>): Promise<Leak[]> {
    const { signal, onProgress } = this.plan;
    const begunAt = performance.now();
    let told = 0;
    const lookAndTell = async () => {
      const leaks = await look();
      const waitedMs = performance.now() - begunAt;
      if (leaks[0] && waitedMs > PROGRESS_MS * (told + 1)) {
        told++;
        const others = leaks.length > 1 ? `, and ${leaks.length - 1} more` : '';
        const leftS = Math.max(Math.round((limitMs - waitedMs) / 1000), 0);
        onProgress?.(`      waiting up to ${leftS} s for: ${leakText(leaks[0])}${others}`);
      }
      return leaks;
    };
    return untilNone(limitMs, lookAndTell, signal);
  }

  private async agreement(lab: Lab, { members }: Crowd, served: boolean): Promise<Findings> {
    const { schedule: faults, signal } = this.plan;
    const forMs = requestTimeoutMs(lab.config) / 2;
    const differences = await lastingDifferences(lab, members, { faults, served, forMs, signal });
    const allowed: Partial<Record<Allowance, number>> = {};
    for (const { allowed: name } of differences)
      if (name)
        allowed[name] = new Set(differences.filter((each) => each.allowed === name).map(({ user }) => user)).size;
    return { problems: differences.flatMap(({ user, text, allowed }) => (allowed ? [] : `${user}: ${text}`)), allowed };
  }
}
