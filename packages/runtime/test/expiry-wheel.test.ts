import { ExpiryWheel } from '@reims/runtime';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

beforeEach(() => void vi.useFakeTimers({ now: 100_000 }));
afterEach(() => void vi.useRealTimers());

function wheelOf(items) {
  const expired = [];
  const wheel = new ExpiryWheel((item) => expired.push([item, Date.now()]));
  for (const [item, at] of Object.entries(items)) wheel.set(item, at);
  return { wheel, expired };
}

test('an item expires once, at the first whole second that is not before its time', () => {
  const { wheel, expired } = wheelOf({ late: 102_001, exact: 102_000, past: 5 });
  vi.advanceTimersByTime(10_000);
  expect(expired).toEqual([
    ['past', 101_000],
    ['exact', 102_000],
    ['late', 103_000],
  ]);
  expect(wheel.size).toBe(0);
});

test('setting an item again moves it, and deleting it spares it', () => {
  const { wheel, expired } = wheelOf({ moved: 101_000, deleted: 101_000 });
  wheel.set('moved', 105_000);
  wheel.delete('deleted');
  vi.advanceTimersByTime(10_000);
  expect(expired).toEqual([['moved', 105_000]]);
});

test('an item may be set again while it expires', () => {
  const times = [];
  const wheel = new ExpiryWheel((item) => times.push(Date.now()) < 3 && wheel.set(item, Date.now()));
  wheel.set('a', 101_000);
  vi.advanceTimersByTime(10_000);
  expect(times).toEqual([101_000, 102_000, 103_000]);
});

test('after a leap of centuries, what is due expires in order', () => {
  const { wheel, expired } = wheelOf({ second: 900_000, first: 200_000, later: 2e13 });
  vi.setSystemTime(1e13);
  vi.advanceTimersByTime(1000);
  expect([expired.map(([item]) => item), wheel.size]).toEqual([['first', 'second'], 1]);
});

test('after the clock is set back, a new item does not wait for it to catch up', () => {
  const { wheel, expired } = wheelOf({});
  vi.setSystemTime(0);
  vi.advanceTimersByTime(250);
  wheel.set('a', 2000);
  vi.advanceTimersByTime(2000);
  expect(expired).toEqual([['a', 2000]]);
});
