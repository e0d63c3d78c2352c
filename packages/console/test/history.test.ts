import { expect, test } from 'vitest';
import { History } from '../src/charts/history.ts';
import { parseMetrics } from '../src/lab/probe.ts';

const answered = (count, more = '') =>
  parseMetrics(
    `# HELP reims_call_attempts_total Calls\nreims_call_attempts_total{outcome="answered"} ${count}\n${more}`,
  );

function historyOf(rounds: [time: number, metrics: object][], capacity = 10) {
  const history = new History({ scscfs: ['scscf1'], capacity, leastMs: 500 });
  for (const [time, metrics] of rounds) history.add(time, new Map(Object.entries(metrics)));
  return history.samples;
}

test('a rate is the growth of all nodes per second, and what they had counted before is no burst', () => {
  const samples = historyOf([
    [1000, { a: answered(5000), b: answered(70) }],
    [3000, { a: answered(5100), b: answered(80) }],
  ]);
  expect(samples.map(({ calls }) => calls)).toEqual([0, 55]);
});

test('a node that restarts counts from zero, even when it has passed its old count', () => {
  const samples = historyOf([
    [1000, { a: answered(9, 'reims_cpu_seconds 30') }],
    [2000, {}],
    [3000, { a: answered(12, 'reims_cpu_seconds 0.5') }],
    [4000, { a: answered(3, 'reims_cpu_seconds 0.6') }],
  ]);
  expect(samples.map(({ calls }) => calls)).toEqual([0, 0, 12, 3]);
});

test('a round that comes too soon is left to the next, and the oldest samples go', () => {
  const rounds = [1000, 1010, 2000, 3000].map((time, index) => [time, { a: answered(10 * index) }]);
  expect(historyOf(rounds, 2)).toMatchObject([
    { time: 2000, calls: 20 },
    { time: 3000, calls: 10 },
  ]);
});

test('set-up time is that of the calls since the sample before, and missing if there were none', () => {
  const setup = (fast, all, sum) =>
    parseMetrics(
      [
        `bucket{le="0.01"} ${fast}`,
        `bucket{le="0.02"} ${all}`,
        `bucket{le="+Inf"} ${all}`,
        `sum ${sum}`,
        `count ${all}`,
      ]
        .map((line) => `reims_call_setup_seconds_${line}`)
        .join('\n'),
    );
  const samples = historyOf([
    [1000, { a: setup(0, 1000, 15) }],
    [2000, { a: setup(90, 1100, 15.6) }],
    [3000, { a: setup(90, 1100, 15.6) }],
  ]);
  expect(samples.slice(1)).toMatchObject([
    { setupMeanMs: expect.closeTo(6), setupP95Ms: expect.closeTo(15) },
    { setupMeanMs: null, setupP95Ms: null },
  ]);
});
