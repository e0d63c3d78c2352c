import { costOfCalls, failedCalls } from './lib/calls.ts';
import { cpuDuring, residentBytes, total } from './lib/cpu.ts';
import { CORE_RATE, Crowd } from './lib/crowd.ts';
import { type Benchmark, type Options, type Reading, repeated } from './lib/figures.ts';
import { untilAtMost } from './lib/metrics.ts';
import { liveBytes } from './lib/probe.ts';
import { type MeasuredLab, onMeasuredLab } from './lib/reims-up.ts';

const USERS = 100_000;
/** The probes of an idle node. */
const IDLE_TRANSACTIONS = 20;

/** One lab, with a tenth of its users registered and then with all of them. */
export const scale: Benchmark = (rounds, options) =>
  repeated(rounds, () =>
    onUsers(options, async (lab, crowd, users, memoryPerUser) => {
      const load = { ...options, rate: options.rate ?? CORE_RATE };
      const tenth = Math.ceil(users / 10);
      await crowd.register(tenth);
      const few = await costOfCalls(crowd.path(), await lab.processes(), load);
      const spent = await cpuDuring(await lab.processes(), () => crowd.register(users));
      const registering = new Map([...spent].map(([name, ms]) => [name, ms / (users - tenth)]));
      const memory = await memoryPerUser();
      const many = await costOfCalls(crowd.path(), await lab.processes(), load);
      return [
        { name: `CPU per call at ${tenth} users`, unit: 'ms', value: few.ms },
        { name: `CPU per call at ${users} users`, unit: 'ms', value: many.ms },
        { name: 'The second against the first', unit: 'x', value: many.ms / few.ms, atMost: 1.15 },
        failedCalls(few, many),
        { name: 'CPU per first registration, whole core', unit: 'ms', value: total(registering.values()) },
        ...sharesByRole(registering, 'CPU', 'ms'),
        ...memory,
      ];
    }),
  );

/** The memory figures of `scale` with no calls, for tuning. */
export const memory: Benchmark = (rounds, options) =>
  repeated(rounds, () =>
    onUsers(options, async (_, crowd, users, memoryPerUser) => {
      await crowd.register(users);
      return memoryPerUser();
    }),
  );

function onUsers(
  { users = USERS, set }: Options,
  body: (lab: MeasuredLab, crowd: Crowd, users: number, memoryPerUser: () => Promise<Reading[]>) => Promise<Reading[]>,
): Promise<Reading[]> {
  return onMeasuredLab(set, async (lab) => {
    const crowd = await Crowd.provision(lab, users);
    // What the import leaves in the HSS would count as memory of the empty lab.
    await lab.act('restart', 'hss1');
    await untilAtMost(lab, lab.config.nodes, 'links_down', 0);
    // The empty lab is read after a collection, and the full one before it, so that neither flatters the figure.
    const emptyLive = await eachProcess(lab, (pid) => liveBytes(lab.dir, pid));
    const emptyResident = await eachProcess(lab, residentBytes);
    const growth = (now: Map<string, number>, empty: Map<string, number>) =>
      new Map([...now].map(([name, bytes]) => [name, (bytes - Number(empty.get(name))) / 1024 / users]));

    return body(lab, crowd, users, async () => {
      await untilAtMost(lab, lab.config.nodes, 'sip_transactions', IDLE_TRANSACTIONS);
      const resident = growth(await eachProcess(lab, residentBytes), emptyResident);
      const live = growth(await eachProcess(lab, (pid) => liveBytes(lab.dir, pid)), emptyLive);
      return [
        { name: `Resident memory per user, at ${users}`, unit: 'KiB', value: total(resident.values()), atMost: 8 },
        ...sharesByRole(resident, 'resident'),
        { name: 'Live heap and buffers per user', unit: 'KiB', value: total(live.values()) },
        ...sharesByRole(live, 'live'),
      ];
    });
  });
}

async function eachProcess(lab: MeasuredLab, read: (pid: number) => number | Promise<number>) {
  const bytes = new Map<string, number>();
  for (const [name, [pid]] of await lab.processes()) bytes.set(name, await read(Number(pid)));
  return bytes;
}

function sharesByRole(shares: ReadonlyMap<string, number>, kind: string, unit = 'KiB'): Reading[] {
  return ['pcscf', 'icscf', 'scscf', 'hss'].map((role) => ({
    name: `  ${kind} in the ${role} nodes`,
    unit,
    value: total([...shares].flatMap(([name, value]) => (name.startsWith(role) ? value : []))),
  }));
}
