import { setTimeout as delay } from 'node:timers/promises';
import { nodesOf } from '@reims/runtime';
import { placeCalls, reportFailures } from './lib/calls.ts';
import { total } from './lib/cpu.ts';
import { CORE_RATE, Crowd } from './lib/crowd.ts';
import { type Benchmark, type Options, type Reading, repeated } from './lib/figures.ts';
import { metric, untilAtMost } from './lib/metrics.ts';
import { offer } from './lib/offer.ts';
import { servedBy } from './lib/population.ts';
import { type MeasuredLab, onMeasuredLab } from './lib/reims-up.ts';
import { ringMs } from './lib/sipp.ts';

const USERS = 2000;
const WARMUP_S = 8;
/** Longer than 64 x T1, so that it covers both the onset and a steady state. */
const OVERLOAD_S = 45;
const STEP_S = 5;
/** A sudden start can be taken for a flood at a rate that the lab carries, which would understate the capacity. */
const LEAD_UP_S = 4;
const STEP_UP = 1.5;
/** The search ends when the highest rate that was carried is this close to the lowest that was not. */
const CLOSE_ENOUGH = 1.06;
const MOST_FAILURES = 0.005;
/** In a short step, a queue that grows makes no call fail yet. It makes the last ones ring late. */
const LATEST_RING_MS = 500;
const KILL_AFTER_S = 3;

export const overload: Benchmark = (rounds, options) =>
  repeated(rounds, () =>
    atCapacity(options, async (lab, crowd, capacity) => [
      ...(await twiceCapacity(lab, crowd, capacity, options.seconds ?? OVERLOAD_S)),
      ...(await killAtHalf(lab, crowd, capacity)),
    ]),
  );

/** The last part of `overload` alone. */
export const killUnderLoad: Benchmark = (rounds, options) => repeated(rounds, () => atCapacity(options, killAtHalf));

/** `--rate` gives the capacity, which is then not searched for. */
function atCapacity(
  { users = USERS, warmup = WARMUP_S, rate, set }: Options,
  body: (lab: MeasuredLab, crowd: Crowd, capacity: number) => Promise<Reading[]>,
): Promise<Reading[]> {
  return onMeasuredLab(set, async (lab) => {
    const crowd = await Crowd.provision(lab, users);
    await crowd.register(users);
    await offer(crowd.path(), Math.min(CORE_RATE, rate ?? CORE_RATE), warmup);
    const capacity = rate ?? (await findCapacity(lab, crowd));
    return [{ name: 'Capacity, in calls a second', unit: '', value: capacity }, ...(await body(lab, crowd, capacity))];
  });
}

/** A lab that has just been overloaded sheds sooner. That would lower the capacity, and spare the overload its onset. */
async function untilCalm(lab: MeasuredLab): Promise<void> {
  await untilAtMost(lab, nodesOf(lab.config, 'pcscf'), 'sip_overload_limit', 0);
  await delay(lab.config.overload.calmMs);
}

async function findCapacity(lab: MeasuredLab, crowd: Crowd): Promise<number> {
  let [carried, tooMuch] = [0, Number.POSITIVE_INFINITY];
  for (let rate = STEP_UP * CORE_RATE; tooMuch > Math.max(CLOSE_ENOUGH * carried, carried + 1); ) {
    const step = await offer(crowd.path(), rate, STEP_S, LEAD_UP_S);
    const kept = step.successes >= (1 - MOST_FAILURES) * step.calls;
    if (kept && step.lateRingMs < LATEST_RING_MS && CLOSE_ENOUGH * step.offeredPerSecond >= rate) carried = rate;
    else tooMuch = rate;
    if (tooMuch === rate) await untilCalm(lab);
    rate = Math.round(Math.min(carried * STEP_UP || tooMuch, (carried + tooMuch) / 2));
  }
  if (carried === 0) throw new Error('the lab carries no calls at all');
  return carried;
}

async function twiceCapacity(lab: MeasuredLab, crowd: Crowd, capacity: number, seconds: number): Promise<Reading[]> {
  const everywhere = async (name: string) =>
    total(await Promise.all(lab.config.nodes.map((node) => metric(lab, node.name, name))));
  const losses = async () =>
    (await everywhere('sip_peers_lost_total')) + (await everywhere('diameter_peers_lost_total'));
  const [lost, restored] = [await losses(), await everywhere('restoration_decisions_total')];
  const run = await offer(crowd.path(), 2 * capacity, seconds);
  await untilCalm(lab);
  const share = (count: number) => ({ unit: '%', value: (100 * count) / run.calls });
  const none = { unit: '', atMost: 0, always: true };
  return [
    { name: 'Offered, against capacity', unit: 'x', value: run.offeredPerSecond / capacity, atLeast: 1.9 },
    {
      name: 'Successful calls a second, against capacity',
      unit: 'x',
      value: run.successesPerSecond / capacity,
      atLeast: 0.8,
    },
    { name: 'Calls that get 503 with Retry-After', ...share(run.shed) },
    { name: 'Calls that time out', ...share(run.timedOut), atMost: 0 },
    { name: 'Calls that get any other answer', ...share(run.other), atMost: 0 },
    { name: 'A successful call rings', unit: 'ms', value: run.lateRingMs },
    { name: 'Times that a node is taken for dead', value: (await losses()) - lost, ...none },
    { name: 'Restoration decisions', value: (await everywhere('restoration_decisions_total')) - restored, ...none },
  ];
}

/** Users of scscf2 call users of scscf1, so each call after the kill has to find that out or restore its callee. */
async function killAtHalf(lab: MeasuredLab, crowd: Crowd, capacity: number): Promise<Reading[]> {
  const callers = await servedBy(lab, crowd.callers, 'scscf2');
  const callees = await servedBy(lab, crowd.callees, 'scscf1');
  const victim = Number((await lab.status()).find(({ name }) => name === 'scscf1')?.pid);
  const rate = Math.ceil(capacity / 2);
  let struck = 0;
  const path = crowd.path(callers.users, callees.users);
  const calls = await placeCalls(path, { calls: 2 * KILL_AFTER_S * rate, rate }, async () => {
    await delay(1000 * KILL_AFTER_S);
    // `reims kill` would return only once the process is gone, and so leave out the very first calls.
    process.kill(victim, 'SIGKILL');
    struck = Date.now() + 1;
  });
  const after = calls.filter(({ began }) => began >= struck);
  const [first = Number.NaN, ...later] = after.map(ringMs);
  return [
    {
      name: 'At half of capacity, the first call after a kill of an S-CSCF rings',
      unit: 'ms',
      value: first,
      atMost: 500,
    },
    { name: 'The slowest of the later ones rings', unit: 'ms', value: Math.max(...later.filter(Number.isFinite)) },
    { name: 'Calls begun after the kill that fail', unit: '', value: reportFailures(after) },
  ];
}
