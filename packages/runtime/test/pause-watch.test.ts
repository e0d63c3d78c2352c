import { PauseWatch } from '@reims/runtime';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

beforeEach(() => void vi.useFakeTimers({ now: 100_000 }));
afterEach(() => void vi.useRealTimers());

function watching() {
  const pauses = [];
  return { pauses, watch: new PauseWatch(1000, (ms) => pauses.push(ms)) };
}

test('neither idleness nor a short stall is a pause', () => {
  const { watch, pauses } = watching();
  vi.advanceTimersByTime(60_000);
  vi.setSystemTime(Date.now() + 999);
  expect([watch.epoch, watch.sinceResumeMs, pauses]).toEqual([0, Number.POSITIVE_INFINITY, []]);
});

test('a pause is seen before any timer has run, and counts once', () => {
  const { watch, pauses } = watching();
  vi.setSystemTime(103_000);
  expect([watch.epoch, watch.sinceResumeMs]).toEqual([1, 0]);
  vi.advanceTimersByTime(120);
  expect([watch.epoch, watch.sinceResumeMs, pauses]).toEqual([1, 120, [3000]]);
});

test('a clock that is set back does not make the last pause go on', () => {
  const { watch } = watching();
  vi.setSystemTime(103_000);
  expect(watch.epoch).toBe(1);
  vi.setSystemTime(0);
  vi.advanceTimersByTime(200);
  expect([watch.epoch, watch.sinceResumeMs]).toEqual([1, 100]);
});
