import { setTimeout as delay } from 'node:timers/promises';
import { placeCalls, reportFailures } from './lib/calls.ts';
import { type Capacity, findCapacity, untilCalm } from './lib/capacity.ts';
import { total } from './lib/cpu.ts';
import { CORE_RATE, Crowd } from './lib/crowd.ts';
import { type Benchmark, type Options, type Reading, repeated } from './lib/figures.ts';
import { metric } from './lib/metrics.ts';
import { offer } from './lib/offer.ts';
import { servedBy } from './lib/population.ts';
import { startProfiles } from './lib/probe.ts';
import { type MeasuredLab, onMeasuredLab } from './lib/reims-up.ts';
import { ringMs } from './lib/sipp.ts';

const USERS = 2000;
const WARMUP_S = 8;
/** Longer than 64 x T1, so that it covers both the onset and a steady state. */
const OVERLOAD_S = 45;
const KILL_AFTER_S = 3;

export const overload: Benchmark = (rounds, options) =>
  repeated(rounds, () =>
    atCapacity(options, async (lab, crowd, capacity) => [
      ...(await twiceCapacity(lab, crowd, capacity, options)),
      ...(await killAtHalf(lab, crowd, capacity)),
    ]),
  );

/** The last part of `overload` alone. */
export const killUnderLoad: Benchmark = (rounds, options) => repeated(rounds, () => atCapacity(options, killAtHalf));

/** `--rate` gives the capacity, which is then not searched for. */
function atCapacity(
  { users = USERS, warmup = WARMUP_S, seconds = OVERLOAD_S, rate, set }: Options,
  body: (lab: MeasuredLab, crowd: Crowd, capacity: Capacity) => Promise<Reading[]>,
): Promise<Reading[]> {
  return onMeasuredLab(set, async (lab) => {
    const crowd = await Crowd.provision(lab, users);
    await crowd.register(users);
    await offer(crowd.path(), Math.min(CORE_RATE, rate ?? CORE_RATE), warmup);
    const capacity = rate ? { peak: rate, sustained: rate } : await findCapacity(lab, crowd, seconds);
    return [
      { name: 'Capacity, in calls a second', unit: '', value: capacity.sustained },
      { name: 'The peak, in calls a second', unit: '', value: capacity.peak },
      ...(await body(lab, crowd, capacity)),
    ];
  });
}

async function twiceCapacity(lab: MeasuredLab, crowd: Crowd, capacity: Capacity, options: Options): Promise<Reading[]> {
  const { seconds = OVERLOAD_S, cpuProf } = options;
  const everywhere = async (name: string) =>
    total(await Promise.all(lab.config.nodes.map((node) => metric(lab, node.name, name))));
  const losses = async () =>
    (await everywhere('sip_peers_lost_total')) + (await everywhere('diameter_peers_lost_total'));
  const [lost, restored] = [await losses(), await everywhere('restoration_decisions_total')];
  const stopProfiles = cpuProf === undefined ? undefined : await startProfiles(lab.dir, await lab.processes(), cpuProf);
  const run = await offer(crowd.path(), 2 * capacity.sustained, seconds);
  await stopProfiles?.();
  await untilCalm(lab);
  const share = (count: number) => ({ unit: '%', value: (100 * count) / run.calls });
  const none = { unit: '', atMost: 0, always: true };
  return [
    { name: 'Offered, against capacity', unit: 'x', value: run.offeredPerSecond / capacity.sustained, atLeast: 1.9 },
    {
      name: 'Successful calls a second, against capacity',
      unit: 'x',
      value: run.successesPerSecond / capacity.sustained,
      atLeast: 0.8,
    },
    { name: 'The same against the peak', unit: 'x', value: run.successesPerSecond / capacity.peak },
    { name: 'Calls that get 503 with Retry-After', ...share(run.shed) },
    { name: 'Calls that time out', ...share(run.timedOut), atMost: 0 },
    { name: 'Calls that get any other answer', ...share(run.other), atMost: 0 },
    { name: 'A successful call rings', unit: 'ms', value: run.lateRingMs },
    { name: 'Times that a node is taken for dead', value: (await losses()) - lost, ...none },
    { name: 'Restoration decisions', value: (await everywhere('restoration_decisions_total')) - restored, ...none },
  ];
}

/** Users of scscf2 call users of scscf1, so each call after the kill has to find that out or restore its callee. */
async function killAtHalf(lab: MeasuredLab, crowd: Crowd, capacity: Capacity): Promise<Reading[]> {
  const callers = await servedBy(lab, crowd.callers, 'scscf2');
  const callees = await servedBy(lab, crowd.callees, 'scscf1');
  const victim = Number((await lab.status()).find(({ name }) => name === 'scscf1')?.pid);
  const rate = Math.ceil(capacity.sustained / 2);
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
