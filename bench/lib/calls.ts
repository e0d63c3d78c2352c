import { setTimeout as delay } from 'node:timers/promises';
import { cpuDuring, type Processes, total } from './cpu.ts';
import type { Options, Reading } from './figures.ts';
import { startProfiles } from './probe.ts';
import { completed, Sipp, type SippCall, type SippOptions } from './sipp.ts';

/** Longer than 64 x T1, so that transactions end as fast as they begin. */
const WARMUP_S = 36;
const WINDOW_S = 10;
/** The warm-up reaches the rate in steps of a second, as code that is not yet compiled could not carry it. */
const RAMP_STEPS = 5;
const LEAST_REACHED = 0.95;

/** Like a phone, the callee is to ignore a late retransmission, on which SIPp would drop the call. */
const TOLERANT = ['-default_behaviors', 'all,-abortunexp'];

/** And it is to answer a BYE again if its answer was lost, which SIPp does only while it keeps the call. */
const lingering = (xml: string) => xml.replace('</scenario>', '<timewait milliseconds="4000"/></scenario>');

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
  { calls, rate, edit, args: more = [] }: { calls: number; rate: number } & Pick<SippOptions, 'edit' | 'args'>,
  meanwhile?: (caller: Sipp) => Promise<void>,
): Promise<SippCall[]> {
  const limitS = Math.ceil(calls / rate) + 30;
  const callee = new Sipp({
    scenario: 'callee',
    dir,
    local: to,
    limitS,
    logged: false,
    args: TOLERANT,
    edit: lingering,
  });
  const args = ['-d', '100', '-recv_timeout', '10000', ...more];
  const caller = new Sipp({
    scenario: 'caller',
    dir,
    local: from,
    remote: through,
    rows,
    calls,
    rate,
    limitS,
    args,
    edit,
  });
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
  const first = warmup < RAMP_STEPS ? rate : Math.ceil(rate / RAMP_STEPS);
  const ramp = ['-rate_increase', String(first), '-rate_interval', '1s', '-rate_max', String(rate), '-no_rate_quit'];
  // The calls go on for a second after the window.
  const count = total(
    Array.from({ length: warmup + seconds + 1 }, (_, second) => Math.min(rate, first * (second + 1))),
  );
  let [opened, closed, used] = [0, 0, new Map<string, number>()];
  // Starting or stopping the profiler stalls a process, so a profile covers the warm-up too.
  const stopProfiles = cpuProf === undefined ? undefined : await startProfiles(path.dir, processes, cpuProf);
  const calls = await placeCalls(path, { calls: count, rate: first, args: ramp }, async () => {
    await delay(1000 * warmup);
    opened = Date.now();
    used = await cpuDuring(processes, () => delay(1000 * seconds));
    closed = Date.now();
  });
  await stopProfiles?.();
  reportFailures(calls);
  const inWindow = calls.filter(({ began }) => began >= opened && began < closed).length;
  const reached = Math.round((1000 * inWindow) / (closed - opened));
  if (reached < LEAST_REACHED * rate) console.error(`  SIPp began only ${reached} of ${rate} calls a second`);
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

/** Says how the calls that failed have ended, and gives their number. */
export function reportFailures(calls: readonly SippCall[]): number {
  const kinds = calls
    .filter((call) => !completed(call))
    .map(({ finals }) => `INVITE ${finals.INVITE ?? 'unanswered'}, BYE ${finals.BYE ?? 'unanswered'}`);
  for (const kind of new Set(kinds)) console.error(`  ${kinds.filter((each) => each === kind).length} calls: ${kind}`);
  return kinds.length;
}
