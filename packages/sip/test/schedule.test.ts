import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Schedule } from '../src/transaction/schedule.ts';

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

function clockwork() {
  const schedule = new Schedule();
  const rung = [];
  return { schedule, rung, set: (ms) => schedule.after(ms, () => rung.push(Date.now())) };
}

test('an alarm rings on time, though the one before it was stopped', () => {
  const { rung, set } = clockwork();
  const first = set(1000);
  vi.advanceTimersByTime(3);
  set(1000);
  set(10);
  first.stop();
  vi.runAllTimers();
  expect(rung).toEqual([13, 1003]);
});

test('an alarm that is set again rings once, at its new time', () => {
  const { schedule, rung, set } = clockwork();
  const alarm = set(100);
  vi.advanceTimersByTime(50);
  schedule.set(alarm, 200);
  vi.runAllTimers();
  expect([rung, schedule.size]).toEqual([[250], 0]);
});

test('a thousand alarms share one timer and a few wake-ups, and none is early or over 1/128 late', () => {
  const { rung, set } = clockwork();
  for (let at = 0; at < 1000; at++) {
    set(32_000);
    vi.advanceTimersByTime(1);
  }
  expect(vi.getTimerCount()).toBe(1);
  vi.runAllTimers();
  const delays = rung.map((time, at) => time - at - 32_000);
  expect([rung.length, new Set(rung).size, Math.min(...delays), Math.max(...delays)]).toEqual([1000, 5, 0, 249]);
});

test('an alarm that throws does not silence those behind it', () => {
  const { schedule, rung, set } = clockwork();
  schedule.after(10, () => {
    throw new Error('fault');
  });
  set(10);
  expect(() => vi.advanceTimersByTime(10)).toThrow('fault');
  vi.runAllTimers();
  expect(rung).toEqual([11]);
});

test('clearing leaves no alarm and no timer', () => {
  const { schedule, set } = clockwork();
  for (const ms of [1, 2, 2]) set(ms);
  expect(schedule.size).toBe(3);
  schedule.clear();
  expect([schedule.size, vi.getTimerCount()]).toEqual([0, 0]);
});

test('durations that are no longer in use leave nothing behind, and can be used again', () => {
  const { schedule, rung, set } = clockwork();
  for (let ms = 1; ms <= 100; ms++) set(ms).stop();
  vi.runAllTimers();
  expect(schedule.lines.size).toBe(0);
  set(50);
  vi.runAllTimers();
  expect(rung).toEqual([150]);
});
