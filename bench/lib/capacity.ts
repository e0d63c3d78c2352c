import { setTimeout as delay } from 'node:timers/promises';
import { nodesOf } from '@reims/runtime';
import { placeCalls } from './calls.ts';
import { CORE_RATE, type Crowd } from './crowd.ts';
import { metric, untilAtMost } from './metrics.ts';
import { expecting503, offer } from './offer.ts';
import type { MeasuredLab } from './reims-up.ts';
import { completed } from './sipp.ts';

/** Calls a second, added each second. */
const RISE = 40;
const LONGEST_S = 150;
const WINDOW_S = 5;
/** A slow moment of the machine sheds a smaller share of the calls. */
const WELL_PAST = 0.25;

/** In calls a second. */
export interface Capacity {
  readonly peak: number;
  readonly sustained: number;
}

/**
 * The peak is that of the machine's best moment, before the first transactions have to be ended. So it is then offered
 * for as long as the overload will be, and what the lab completes of it is the capacity.
 */
export async function findCapacity(lab: MeasuredLab, crowd: Crowd, seconds: number): Promise<Capacity> {
  const peak = await findPeak(lab, crowd);
  await untilCalm(lab);
  const { successesPerSecond } = await offer(crowd.path(), peak, seconds);
  await untilCalm(lab);
  return { peak, sustained: Math.round(successesPerSecond) };
}

/**
 * Raises the rate until the lab has shed for `WINDOW_S` on end, and gives the most calls a second that it completed over
 * that long. Separate steps would understate it: after a pause, V8 has to compile some of the code again.
 */
async function findPeak(lab: MeasuredLab, crowd: Crowd): Promise<number> {
  const args = ['-rate_increase', String(RISE), '-rate_interval', '1s'];
  const plan = { calls: LONGEST_S * (CORE_RATE + (RISE * LONGEST_S) / 2), rate: CORE_RATE, edit: expecting503, args };
  const calls = await placeCalls(crowd.path(), plan, async (caller) => {
    for (let second = 0, sheddingS = 0, shed = 0; sheddingS < WINDOW_S; second++) {
      if (second === LONGEST_S) throw new Error('the lab does not shed: give its capacity with --rate');
      await delay(1000);
      const sofar = await metric(lab, crowd.callers.pcscf, 'sip_shed_total');
      sheddingS = sofar - shed > WELL_PAST * (CORE_RATE + RISE * second) ? sheddingS + 1 : 0;
      shed = sofar;
    }
    await caller.finish();
  });
  const ends = calls.filter(completed).map(({ ended }) => Number(ended));
  if (ends.length === 0) throw new Error('the lab carries no calls at all');
  return Math.round(mostWithin(ends, 1000 * WINDOW_S) / WINDOW_S);
}

/** The most of these times that lie within one stretch of that length. */
function mostWithin(times: readonly number[], length: number): number {
  const sorted = times.toSorted((a, b) => a - b);
  let [first, most] = [0, 0];
  for (const [last, time] of sorted.entries()) {
    while (time - Number(sorted[first]) >= length) first++;
    most = Math.max(most, last - first + 1);
  }
  return most;
}

/** A lab that has just been overloaded sheds sooner, which would spare the next overload its onset. */
export async function untilCalm(lab: MeasuredLab): Promise<void> {
  await untilAtMost(lab, nodesOf(lab.config, 'pcscf'), 'sip_overload_limit', 0);
  await delay(lab.config.overload.calmMs);
}
