import { setTimeout as delay } from 'node:timers/promises';
import { type Call, type IncomingCall, Refused } from '@reims/ue';
import { attempt, failureOf, type Member } from './crowd.ts';
import { within } from './waiting.ts';

/** What the two users mean to do. */
export interface CallScript {
  readonly ringMs: number;
  /** The caller gives up at the first ring. */
  readonly cancels?: boolean;
  readonly talkMs: number;
  /** Who sends a re-INVITE half-way, if anyone. */
  readonly holds?: 'caller' | 'callee' | undefined;
  readonly hangsUp: 'caller' | 'callee';
  /** Runs once the call is up. What it gives is a failure of the call. */
  readonly check?: () => Promise<string | undefined>;
}

/** Times are of `performance.now()`. */
export interface CallRecord {
  readonly caller: string;
  readonly callee: string;
  readonly begunAt: number;
  rangAt?: number;
  /** When both ends had it. */
  establishedAt?: number;
  endedAt?: number;
  failure?: string | undefined;
}

interface Expected {
  readonly script: CallScript;
  readonly record: CallRecord;
  established(call: Call): void;
}

/** Places calls between the members of a crowd, and answers them. */
export class Switchboard {
  private readonly expected = new Map<string, Expected>();
  /** The ends that phones still hold. */
  private readonly held = new Set<Call>();
  private placed = 0;

  /** @param patienceMs How long a user waits for a thing to happen. */
  constructor(
    members: readonly Member[],
    private readonly patienceMs: number,
  ) {
    for (const { ue } of members) ue.on('call', (incoming) => void this.ring(incoming));
  }

  /** One call from start to end. If it fails, one user hangs up and the other waits for the network to do so. */
  async place(caller: Member, callee: Member, script: CallScript): Promise<CallRecord> {
    const record: CallRecord = { caller: caller.name, callee: callee.name, begunAt: performance.now() };
    const subject = `call ${++this.placed}`;
    const incoming = new Promise<Call>((established) => this.expected.set(subject, { script, record, established }));
    for (const member of [caller, callee]) member.calls++;
    const outgoing = caller.ue.call(callee.impu, { headers: { Subject: subject } });
    // The last repeat of the INVITE may be the one that gets through.
    const givingUp = setTimeout(() => outgoing.cancel(), script.ringMs + 1.25 * this.patienceMs).unref();
    outgoing.ringing.then(() => script.cancels && outgoing.cancel(), ignore);
    try {
      const own = await outgoing.answered.finally(() => clearTimeout(givingUp));
      this.hold(own);
      record.failure = await this.talk(own, incoming, script, record);
    } catch (error) {
      const asWished = script.cancels && record.rangAt && error instanceof Refused && error.response.status === 487;
      record.failure = asWished ? undefined : failureOf(error);
    }
    record.endedAt = performance.now();
    this.expected.delete(subject);
    for (const member of [caller, callee]) member.calls--;
    return record;
  }

  /** Hangs up the ends that nothing has ended: those whose P-CSCF has forgotten them. */
  async hangUpAll(): Promise<void> {
    await Promise.all([...this.held].map((call) => attempt(call.hangUp())));
  }

  private async talk(caller: Call, incoming: Promise<Call>, script: CallScript, record: CallRecord) {
    const callee = await within(this.patienceMs, incoming);
    if (!callee) {
      await attempt(caller.hangUp());
      return 'the ACK never reached the callee';
    }
    record.establishedAt = performance.now();
    const ends = { caller, callee };
    const cutShort = Promise.race([caller.ended, callee.ended]).then((cause) => `it was cut short: ${cause}`);
    const failure =
      (await script.check?.()) ??
      (await within(script.talkMs / 2, cutShort)) ??
      (script.holds && (await attempt(ends[script.holds].reinvite('sendonly')))) ??
      (await within(script.talkMs / 2, cutShort));
    const leaving = ends[script.hangsUp];
    const bye = this.held.has(leaving) ? await attempt(leaving.hangUp()) : undefined;
    if (failure ?? bye) return failure ?? bye;
    const heard = await within(this.patienceMs, Promise.all([caller.ended, callee.ended]));
    return heard ? undefined : 'the BYE never reached the other end';
  }

  private async ring(incoming: IncomingCall): Promise<void> {
    const expected = this.expected.get(incoming.invite.get('Subject') ?? '');
    // A node that has thawed may deliver an INVITE whose caller is long gone.
    if (!expected) return incoming.reject(480);
    const { script, record, established } = expected;
    record.rangAt ??= performance.now();
    if (script.cancels) return;
    await delay(script.ringMs);
    const call = await incoming.answer();
    if (!call) return;
    this.hold(call);
    established(call);
  }

  private hold(call: Call): void {
    this.held.add(call);
    void call.ended.then(() => this.held.delete(call));
  }
}

function ignore(): void {}
