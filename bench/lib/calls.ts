import { setTimeout as delay } from 'node:timers/promises';
import { cpuDuring, type Processes, total } from './cpu.ts';
import type { Options, Reading } from './figures.ts';
import { startProfiles } from './probe.ts';
import { completed, Sipp, type SippCall } from './sipp.ts';

/** Longer than 64 x T1, so that transactions end as fast as they begin. */
const WARMUP_S = 33;
const WINDOW_S = 12;

/** The addresses of the two SIPps and of the first hop between them. */
export interface CallPath {
  readonly dir: string;
  readonly from: string;
  readonly through: string;
  readonly to: string;
  /** Rows for `sipp/caller.xml`, which are taken in turn. */
  readonly rows: readonly string[];
}

/** Places calls that last 100 ms each, and does something meanwhile. */
export async function placeCalls(
  { dir, from, through, to, rows }: CallPath,
  { calls, rate }: { calls: number; rate: number },
  meanwhile?: (caller: Sipp) => Promise<void>,
): Promise<SippCall[]> {
  const limitS = Math.ceil(calls / rate) + 30;
  const callee = new Sipp({ scenario: 'callee', dir, local: to, limitS, logged: false });
  const args = ['-d', '100', '-recv_timeout', '10000'];
  const caller = new Sipp({ scenario: 'caller', dir, local: from, remote: through, rows, calls, rate, limitS, args });
  try {
    await meanwhile?.(caller);
    await caller.done;
    return caller.calls();
  } finally {
    await Promise.all([caller.stop(), callee.stop()]);
  }
}

export interface Load extends Options {
  readonly rate: number;
}

export interface CallCost {
  /** Milliseconds of CPU for each call. */
  readonly ms: number;
  readonly shares: ReadonlyMap<string, number>;
  /** Of all the calls, those of the warm-up too. */
  readonly failed: number;
}

/** Calls at a steady rate, and divides the CPU time of a window by the calls that SIPp began in it. */
export async function costOfCalls(path: CallPath, processes: Processes, load: Load): Promise<CallCost> {
  const { rate, warmup = WARMUP_S, seconds = WINDOW_S, cpuProf } = load;
  // The calls go on for a second after the window.
  const count = rate * (warmup + seconds + 1);
  let [opened, closed, used] = [0, 0, new Map<string, number>()];
  // Starting or stopping the profiler stalls a process, so a profile covers the warm-up too.
  const stopProfiles = cpuProf === undefined ? undefined : await startProfiles(path.dir, processes, cpuProf);
  const calls = await placeCalls(path, { calls: count, rate }, async () => {
    await delay(1000 * warmup);
    opened = Date.now();
    used = await cpuDuring(processes, () => delay(1000 * seconds));
    closed = Date.now();
  });
  await stopProfiles?.();
  const failures = calls.filter((call) => !completed(call));
  if (failures.length > 0) console.error(`  Failed calls: ${describeFailures(failures)}`);
  const inWindow = calls.filter(({ began }) => began >= opened && began < closed).length;
  const shares = new Map([...used].map(([name, ms]) => [name, ms / inWindow]));
  return { ms: total(shares.values()), shares, failed: count - calls.filter(completed).length };
}

/** A round in which a call fails has measured something else. */
export const failedCalls = (...costs: CallCost[]): Reading => ({
  name: 'Calls that fail',
  unit: '',
  value: total(costs.map(({ failed }) => failed)),
  atMost: 0,
  always: true,
});

function describeFailures(calls: readonly SippCall[]): string {
  const kinds = calls.map(({ finals }) => `INVITE ${finals.INVITE ?? 'unanswered'}, BYE ${finals.BYE ?? 'unanswered'}`);
  return [...new Set(kinds)].map((kind) => `${kinds.filter((each) => each === kind).length} with ${kind}`).join('; ');
}
