import { nodesOf, traceTime } from '@reims/runtime';
import { z } from 'zod';
import { part } from '../context.ts';
import type { Metrics } from '../lab/probe.ts';

export const sampleSchema = z
  .object({
    time: z.number().describe('Milliseconds since 1970'),
    users: z.record(z.string(), z.number()).describe('Registered users, by S-CSCF. One that is out has none'),
    registrations: z.number(),
    failedRegistrations: z.number(),
    calls: z.number().describe('Answered'),
    declinedCalls: z.number().describe('Busy, cancelled or refused by the callee'),
    failedCalls: z.number(),
    decisions: z.number().describe('Restoration decisions'),
    setupMeanMs: z.number().nullable(),
    setupP95Ms: z.number().nullable().describe('Estimated from the buckets of a histogram'),
  })
  .describe('Counts are per second, since the sample before');
export type Sample = z.output<typeof sampleSchema>;

const COUNTED = /^reims_(call_attempts|register_attempts|call_setup|restoration_decisions)_/;
const BUCKET = /^reims_call_setup_seconds_bucket{le="([\d.]+)"}$/;
const CPU = 'reims_cpu_seconds';

/** As Prometheus does it: straight within the bucket, and no higher than the last bound. */
function quantileOf(share: number, count: number, growth: Metrics): number {
  const buckets = [...growth].flatMap(([series, upTo]) => {
    const bound = BUCKET.exec(series)?.[1];
    return bound ? [{ bound: Number(bound), upTo }] : [];
  });
  let below = { bound: 0, upTo: 0 };
  for (const bucket of buckets.sort((a, b) => a.bound - b.bound)) {
    if (bucket.upTo >= share * count)
      return below.bound + ((bucket.bound - below.bound) * (share * count - below.upTo)) / (bucket.upTo - below.upTo);
    below = bucket;
  }
  return below.bound;
}

/** Turns the nodes' counters into rates, and keeps the latest. */
export class History {
  readonly samples: Sample[] = [];
  private readonly previous = new Map<string, Metrics>();
  private previousTime: number | undefined;

  /** @param leastMs A click brings a round of its own, too soon after the last for a rate to mean much. */
  constructor(private readonly options: { scscfs: readonly string[]; capacity: number; leastMs: number }) {}

  add(time: number, round: ReadonlyMap<string, Metrics>): void {
    const { scscfs, capacity, leastMs } = this.options;
    const elapsedMs = time - (this.previousTime ?? Number.NEGATIVE_INFINITY);
    if (elapsedMs < leastMs) return;
    this.previousTime = time;
    const growth = this.growthIn(round);
    const rate = (prefix: string) =>
      [...growth].reduce((sum, [series, count]) => sum + (series.startsWith(prefix) ? count : 0), 0) /
      (elapsedMs / 1000);
    const timed = growth.get('reims_call_setup_seconds_count') ?? 0;
    this.samples.push({
      time,
      users: Object.fromEntries(scscfs.map((name) => [name, round.get(name)?.get('reims_registered_users') ?? 0])),
      registrations: rate('reims_register_attempts_total{outcome="accepted"'),
      failedRegistrations: rate('reims_register_attempts_total{outcome="failed"'),
      calls: rate('reims_call_attempts_total{outcome="answered"'),
      declinedCalls: rate('reims_call_attempts_total{outcome="declined"'),
      failedCalls: rate('reims_call_attempts_total{outcome="failed"'),
      decisions: rate('reims_restoration_decisions_total'),
      setupMeanMs: timed ? (1000 * (growth.get('reims_call_setup_seconds_sum') ?? 0)) / timed : null,
      setupP95Ms: timed ? 1000 * quantileOf(0.95, timed, growth) : null,
    });
    if (this.samples.length > capacity) this.samples.shift();
  }

  /** By how much each series has grown, over all nodes. One that has restarted counts from zero. */
  private growthIn(round: ReadonlyMap<string, Metrics>): Metrics {
    const growth = new Map<string, number>();
    for (const [node, now] of round) {
      const before = this.previous.get(node) ?? now;
      this.previous.set(node, now);
      const counted = [...now].filter(([series]) => COUNTED.test(series));
      const restarted = [...counted.map(([series]) => series), CPU].some(
        (s) => (now.get(s) ?? 0) < (before.get(s) ?? 0),
      );
      for (const [series, count] of counted)
        growth.set(series, (growth.get(series) ?? 0) + count - (restarted ? 0 : (before.get(series) ?? 0)));
    }
    return growth;
  }
}

export const historyOf = part(({ config, monitor }) => {
  const scscfs = nodesOf(config, 'scscf').flatMap(({ name, external }) => (external ? [] : name));
  const history = new History({ scscfs, capacity: config.console.chartSamples, leastMs: config.console.pollMs / 2 });
  monitor.rounds.listen((round) => history.add(traceTime(), round));
  return history;
});
