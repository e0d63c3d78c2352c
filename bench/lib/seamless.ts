import { setTimeout as delay } from 'node:timers/promises';
import type { Lab } from '@reims/lab';
import { nodeNamed, nodesOf, RINGING } from '@reims/runtime';
import { metric } from './metrics.ts';
import { addressOf, people, registerAll } from './population.ts';
import { completed, Sipp, type SippCall } from './sipp.ts';

const ROLES = ['icscf', 'scscf', 'hss', 'pcrf'] as const;
const KINDS = ['kill', 'freeze', 'restart'] as const;

export interface Fault {
  readonly node: string;
  readonly kind: (typeof KINDS)[number];
  /** From the kill or the freeze to the start or the thaw. */
  readonly downMs: number;
}

const USERS = 100;
const RING_MS = 1500;
const TALK_MS = 4000;
/** From when the links are up again to the next fault. Nothing waits for users to be restored. */
const GAP_MS = 300;

/** Every kind for every role in turn, in an order and with lengths that look random and are the same each time. */
export function faultSchedule(lab: Lab, count: number): Fault[] {
  let state = 1;
  const random = () => {
    state = (state * 48_271) % 0x7fff_ffff;
    return state / 0x7fff_ffff;
  };
  const { deadMs } = lab.config.detector;
  const faults: Fault[] = [];
  while (faults.length < count) {
    const round = ROLES.flatMap((role) => KINDS.map((kind) => ({ role, kind, place: random() })));
    for (const { role, kind } of round.sort((a, b) => a.place - b.place)) {
      const nodes = nodesOf(lab.config, role);
      // Some freezes end just as the peers give the node up, when they don't agree on it yet.
      const downMs = { kill: deadMs * (0.5 + random()), freeze: deadMs * (0.9 + 1.5 * random()), restart: 0 }[kind];
      faults.push({ node: nodes[Math.floor(random() * nodes.length)]?.name ?? role, kind, downMs });
    }
  }
  return faults.slice(0, count);
}

/** The calls of one class, and those of them that did not run their course at both ends. */
export interface CallClass {
  readonly all: readonly SippCall[];
  readonly lost: readonly SippCall[];
}

/**
 * Plain SIPp calls plain SIPp, from one P-CSCF to the other, while the faults strike one at a time. A call counts as
 * whole if the caller got a 200 to its INVITE and to its BYE, and the callee got INVITE, ACK and BYE in this order.
 */
export async function callThroughFaults(lab: Lab, dir: string, faults: readonly Fault[], rate: number) {
  const callers = { users: people('digest', 0, USERS), local: lab.ueAddress(0), pcscf: 'pcscf1' };
  const callees = { users: people('aka', USERS, USERS), local: lab.ueAddress(1), pcscf: 'pcscf2' };
  await lab.subscribers.import([...callers.users, ...callees.users]);
  for (const group of [callers, callees]) await registerAll(lab, dir, group, 200, 20);

  // Neighbours register at different S-CSCFs, so this pairs users of one S-CSCF as well as of two.
  const rows = callers.users.map((caller, at) => {
    const callee = callees.users[(at + Math.floor(at / 2)) % USERS];
    return `+${caller.msisdn};${lab.config.domain};+${callee?.msisdn}`;
  });
  const limitS = 60 + 15 * faults.length;
  // The first message that a callee sends is its 180.
  const edit = (xml: string) => xml.replace('</send>', `</send><pause milliseconds="${RING_MS}"/>`);
  const callee = new Sipp({ scenario: 'callee', dir, local: callees.local, limitS, edit });
  const remote = addressOf(lab, callers.pcscf);
  const args = ['-d', `${TALK_MS}`, '-l', '100000', '-recv_timeout', '30000'];
  const caller = new Sipp({ scenario: 'caller', dir, local: callers.local, remote, rows, rate, limitS, args });
  try {
    await caller.untilCompleted(1);
    const struck: Struck[] = [];
    for (const fault of faults) struck.push(await strike(lab, fault));
    const callerCode = await caller.finish();
    const calls = caller.calls();
    // A call that was lost would keep the callee waiting.
    const codes = [callerCode, callerCode === 0 ? await Promise.race([callee.finish(), delay(5000, null)]) : null];
    const heard = callee.requestsHeard();
    const isWhole = (call: SippCall) => completed(call) && /^(INVITE )+(ACK )+BYE/.test(heard.get(call.id) ?? '');
    return {
      ...classify(calls, struck, isWhole),
      /** SIPp's own verdict, at both ends. */
      satisfied: codes.every((code) => code === 0),
      complaints: caller.complaints + callee.complaints,
      rejoined: await metric(lab, callees.pcscf, 'restoration_decisions_total', RINGING),
    };
  } finally {
    await Promise.all([caller.stop(), callee.stop()]);
  }
}

interface Struck {
  /** The signal was sent between these two times. */
  readonly from: number;
  readonly to: number;
  readonly mended: number;
  readonly onRoute: boolean;
}

async function strike(lab: Lab, { node, kind, downMs }: Fault): Promise<Struck> {
  const from = Date.now();
  await lab.act(kind === 'freeze' ? 'freeze' : 'kill', node);
  const to = Date.now();
  await delay(downMs);
  await lab.act(kind === 'freeze' ? 'thaw' : 'start', node);
  await lab.ready();
  const mended = Date.now();
  await delay(GAP_MS);
  return { from, to, mended, onRoute: nodeNamed(lab.config, node).role.endsWith('cscf') };
}

/** Each loss is in one class: of established calls if it was answered, else of ringing ones if it can be, else of new ones. */
function classify(calls: readonly SippCall[], struck: readonly Struck[], isWhole: (call: SippCall) => boolean) {
  const never = Number.POSITIVE_INFINITY;
  const wasAnswered = ({ finals }: SippCall) => finals.INVITE === 200;
  const wasUp = (call: SippCall) =>
    wasAnswered(call) && struck.some(({ from, to }) => (call.settled ?? never) < to && from < (call.ended ?? never));
  const wasRinging = ({ began, settled = never }: SippCall) =>
    struck.some(({ from, to, onRoute }) => onRoute && began < to && from < settled);
  const lost = calls.filter((call) => !isWhole(call));
  const unanswered = lost.filter((call) => !wasAnswered(call));
  const classes = {
    established: { all: calls.filter(wasUp), lost: lost.filter(wasAnswered) },
    ringing: { all: calls.filter(wasRinging), lost: unanswered.filter(wasRinging) },
    begun: {
      all: calls.filter(({ began }) => struck.some(({ to, mended }) => to <= began && began < mended)),
      lost: unanswered.filter((call) => !wasRinging(call)),
    },
  } satisfies Record<string, CallClass>;
  return { calls, ...classes };
}
