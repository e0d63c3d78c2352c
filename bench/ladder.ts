import { setTimeout as delay } from 'node:timers/promises';
import { addressInSubnet } from '@reims/runtime';
import { placeCalls } from './lib/calls.ts';
import { cpuDuring, residentBytes, total } from './lib/cpu.ts';
import { CORE_RATE, Crowd } from './lib/crowd.ts';
import { type Benchmark, percentile, repeated } from './lib/figures.ts';
import { onMeasuredLab } from './lib/reims-up.ts';
import { completed } from './lib/sipp.ts';

const USERS = 1000;
/** As the page asks. */
const POLL_MS = 400;

interface Row {
  readonly time: number;
  readonly from?: string;
  readonly name?: string;
}

/** What the ladder costs under load: first with no page open, then with one on everything and one on a subscriber. */
export const ladder: Benchmark = (rounds, { users = USERS, rate = CORE_RATE, warmup = 20, seconds = 15, set }) =>
  repeated(rounds, () =>
    onMeasuredLab(set, async (lab) => {
      const crowd = await Crowd.provision(lab, users);
      await crowd.register(users);
      const processes = await lab.processes();
      const waits: number[] = [];
      async function rowsOf(query: string): Promise<Row[]> {
        const began = performance.now();
        const reply = await fetch(`http://${addressInSubnet(lab.config.subnet, 1)}:8080/api/ladder?${query}`);
        const { rows } = (await reply.json()) as { rows: Row[] };
        waits.push(performance.now() - began);
        return rows;
      }
      const followed = `user=${crowd.callers.users[0]?.msisdn}&limit=1000`;
      async function watch(): Promise<void> {
        for (const end = Date.now() + 1000 * seconds; Date.now() < end; await delay(POLL_MS))
          await Promise.all([rowsOf(''), rowsOf(followed)]);
      }

      let [unwatched, watched, since] = [new Map<string, number>(), new Map<string, number>(), 0];
      const count = rate * (warmup + 2 * seconds + 1);
      const calls = await placeCalls(crowd.path(), { calls: count, rate }, async () => {
        await delay(1000 * warmup);
        unwatched = await cpuDuring(processes, () => delay(1000 * seconds));
        since = Date.now() + 1000;
        watched = await cpuDuring(processes, watch);
      });
      await delay(1000);

      // The followed user places the first call, and then one in each turn through the callers.
      const placed = calls.filter(({ began }, at) => at % crowd.callers.users.length === 0 && began > since);
      const rows = (await rowsOf(followed)).filter(({ time }) => time >= (placed[0]?.began ?? 0) - 100);
      const seen = (name: string, from: RegExp) =>
        rows.filter((row) => row.name === name && from.test(row.from ?? '')).length;
      const steps = [
        seen('INVITE', /^icscf/),
        seen('LIR', /./),
        seen('LIA', /./),
        seen('ACK', /pcscf2/),
        seen('BYE', /pcscf2/),
      ];
      const [idle, busy] = [total(unwatched.values()), total(watched.values())];
      return [
        {
          name: `No page, ${rate} calls a second: the console and "reims up", of all CPU`,
          unit: '%',
          value: (100 * Number(unwatched.get('supervisor'))) / idle,
          atMost: 2,
        },
        { name: 'CPU of the lab with two pages open, against none', unit: 'x', value: busy / idle, atMost: 1.5 },
        { name: "The ladder's answer, 99th percentile", unit: 'ms', value: percentile(waits, 0.99) },
        {
          name: 'Memory of the console and "reims up"',
          unit: 'MiB',
          value: total((processes.get('supervisor') ?? []).map(residentBytes)) / 2 ** 20,
        },
        {
          name: "The followed user's calls in the ladder, of those placed",
          unit: '%',
          value: (100 * Math.min(...steps)) / placed.length,
          atLeast: 100,
          always: true,
        },
        { name: 'Calls that fail', unit: '', value: count - calls.filter(completed).length, atMost: 0, always: true },
      ];
    }),
  );
