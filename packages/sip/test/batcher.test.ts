import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Batcher } from '../src/transport/batcher.ts';

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

/** Sends a message every `gapMs` for two seconds, and gives the times at which each of the second second came and left. */
function sendEvery(batcher: Batcher, gapMs: number) {
  const sent = [];
  for (let passed = 0; passed < 2000; passed += gapMs) {
    const came = Date.now();
    batcher.count();
    batcher.soon(() => passed >= 1000 && sent.push({ came, left: Date.now() }));
    vi.advanceTimersByTime(gapMs);
  }
  vi.runAllTimers();
  expect(sent).toHaveLength(1000 / gapMs);
  return sent;
}

const longestWait = (sent) => Math.max(...sent.map(({ came, left }) => left - came));

test('below the rate no message waits', () => {
  expect(longestWait(sendEvery(new Batcher({ ms: 10, fromPerSecond: 250 }), 5))).toBe(0);
});

test('above it they leave together, at even times, and none waits longer than it may', () => {
  const sent = sendEvery(new Batcher({ ms: 10, fromPerSecond: 250 }), 2);
  expect(sent.filter(({ left }) => left % 10 !== 0)).toEqual([]);
  expect(longestWait(sent)).toBe(10);
});

test('when the load has ended no message waits again', () => {
  const batcher = new Batcher({ ms: 10, fromPerSecond: 250 });
  sendEvery(batcher, 2);
  expect(longestWait(sendEvery(batcher, 50))).toBe(0);
});
