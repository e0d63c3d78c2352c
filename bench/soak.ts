import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { addressInSubnet, type LabConfig } from '@reims/runtime';
import { Crowd, requestTimeoutMs, Switchboard, Traffic } from '@reims/scenarios';
import { cpuMs, residentBytes } from './lib/cpu.ts';
import { type Benchmark, type Figure, median } from './lib/figures.ts';
import { liveBytes } from './lib/probe.ts';
import { type MeasuredLab, onMeasuredLab } from './lib/reims-up.ts';

const SAMPLES_PER_THIRD = 5;
/** The heap is read after a collection, so it is steady. The resident size also moves with the collector's whims. */
const MOST_GROWTH = { heap: 1.05, resident: 1.15 };
const MIB = 1 << 20;

type Sample = Record<keyof typeof MOST_GROWTH, number>;

/**
 * Steady calls and registration churn on the default lab, with a page of its console open. The first third of the run
 * warms up. Memory is flat if the last third's median is that of the middle third.
 */
export const soak: Benchmark = (_, { seconds = 1200, rate = 3, users = 60, set }) =>
  onMeasuredLab(set, async (lab) => {
    const processes = await processesOf(lab);
    const crowd = new Crowd(lab, { users, attached: 0.5, expiresS: 120 });
    const traffic = await startTraffic(lab.config, crowd, rate).catch(async (error) => {
      await crowd.close();
      throw error;
    });
    const page = processes.has('console') ? await openPage(lab.config) : undefined;
    const pids = [process.pid, ...processes.values()];
    const before = { cpuMs: cpuMs(pids), at: performance.now() };
    try {
      const samples = await sample(lab, processes, seconds);
      const cores = (cpuMs(pids) - before.cpuMs) / (performance.now() - before.at);
      await traffic.finish();
      return [
        ...[...samples].flatMap(([name, own]) => flatness(name, own)),
        // A core that serves nobody would be flat too.
        {
          name: 'Calls completed, of those due',
          unit: '',
          values: [good(traffic.calls) / (rate * seconds)],
          atLeast: 0.95,
        },
        {
          name: 'Registrations, refreshes and de-registrations',
          unit: '',
          values: [good(traffic.registrations)],
          atLeast: 1,
        },
        { name: 'CPU of the lab and the phones', unit: 'cores', values: [cores] },
      ];
    } finally {
      page?.destroy();
      traffic.halt();
      await crowd.close();
    }
  });

const good = (records: readonly { failure?: string }[]) => records.filter(({ failure }) => !failure).length;

async function startTraffic(config: LabConfig, crowd: Crowd, rate: number): Promise<Traffic> {
  await crowd.open();
  const switchboard = new Switchboard(crowd.members, requestTimeoutMs(config));
  const [failure] = await crowd.insist(requestTimeoutMs(config), (member) => member.register());
  if (failure) throw new Error(`a phone could not register: ${failure}`);
  const traffic = new Traffic(crowd.members, switchboard, { seed: 1, rate, churn: rate / 2 });
  traffic.start();
  return traffic;
}

/** Each daemon, `reims up` itself and its console. */
async function processesOf(lab: MeasuredLab): Promise<Map<string, number>> {
  const all = await lab.processes();
  const named = new Map([...all].flatMap(([name, [pid]]) => (pid ? [[name, pid] as const] : [])));
  const isConsole = (pid: number) => readFileSync(`/proc/${pid}/cmdline`, 'latin1').includes('console.js');
  const consolePid = all.get('supervisor')?.find(isConsole);
  return consolePid ? named.set('console', consolePid) : named;
}

/** The stream that every open page holds. The console is idle without one. */
async function openPage({ subnet, console: { address, port } }: LabConfig) {
  const request = get({ host: address ?? addressInSubnet(subnet, 1), port, path: '/api/events' });
  const [response] = await once(request, 'response');
  if (response.statusCode !== 200) throw new Error(`the console answered ${response.statusCode}`);
  response.on('error', () => {}).resume();
  return request;
}

async function sample({ dir }: MeasuredLab, processes: ReadonlyMap<string, number>, seconds: number) {
  const samples = new Map([...processes.keys()].map((name) => [name, [] as Sample[]]));
  const begunAt = performance.now();
  for (let taken = 1; taken <= 3 * SAMPLES_PER_THIRD; taken++) {
    await delay(Math.max(begunAt + (taken * 1000 * seconds) / (3 * SAMPLES_PER_THIRD) - performance.now(), 0));
    for (const [name, pid] of processes)
      samples.get(name)?.push({ resident: residentBytes(pid), heap: await liveBytes(dir, pid) });
  }
  return samples;
}

function flatness(name: string, samples: readonly Sample[]): Figure[] {
  return (['heap', 'resident'] as const).map((kind) => {
    const third = (index: number) =>
      median(samples.slice(index * SAMPLES_PER_THIRD, (index + 1) * SAMPLES_PER_THIRD).map((each) => each[kind]));
    return {
      name: `${name}, ${kind}: last third (${(third(2) / MIB).toFixed(1)} MiB) against middle third`,
      unit: 'x',
      values: [third(2) / third(1)],
      atMost: MOST_GROWTH[kind],
    };
  });
}
