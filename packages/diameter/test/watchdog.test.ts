import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Watchdog } from '../src/peer/watchdog.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function watched({ owing = false } = {}) {
  const peer = {
    owesAnswer: () => owing,
    sendWatchdog: vi.fn(),
    changed: vi.fn(),
    closeConnection: vi.fn(() => watchdog.connectionDown(false)),
  };
  const watchdog = new Watchdog({ watchdogMs: 6000, probeMs: 200, suspectMs: 1200 }, peer);
  watchdog.connectionUp(true);
  /** The state and the number of DWRs, some time later. */
  const after = (ms) => {
    vi.advanceTimersByTime(ms);
    return [watchdog.state, peer.sendWatchdog.mock.calls.length];
  };
  const ask = () => {
    owing = true;
    watchdog.asked();
  };
  return { watchdog, after, ask };
}

test('an idle peer is probed after Tw, give or take a tenth', () => {
  const { after } = watched();
  expect(after(5300)).toEqual(['OKAY', 0]);
  expect(after(1300)[1]).toBe(1);
});

test('a silent peer that owes an answer is probed early, becomes SUSPECT, and after Tw is DOWN', () => {
  const { after } = watched({ owing: true });
  expect(after(200)).toEqual(['OKAY', 1]);
  expect(after(1100)).toEqual(['OKAY', 1]);
  expect(after(100)).toEqual(['SUSPECT', 1]);
  expect(after(5300)).toEqual(['SUSPECT', 1]);
  expect(after(1300)).toEqual(['DOWN', 1]);
});

test.each([150, 1000, 3210])('a peer that is asked after %i idle ms is found silent just as soon', (idleMs) => {
  const { after, ask } = watched();
  after(idleMs);
  ask();
  expect(after(200)).toEqual(['OKAY', 1]);
  expect(after(1100)).toEqual(['OKAY', 1]);
  expect(after(100)).toEqual(['SUSPECT', 1]);
});

test('a slow peer that answers its watchdogs stays OKAY', () => {
  const { watchdog, after } = watched({ owing: true });
  for (let round = 1; round <= 20; round++) {
    expect(after(1000)).toEqual(['OKAY', round]);
    watchdog.received(true);
  }
});

test('any traffic counts as life: it spares the DWR, and brings a SUSPECT peer back', () => {
  const { watchdog, after } = watched({ owing: true });
  for (let round = 0; round < 100; round++) {
    expect(after(100)).toEqual(['OKAY', 0]);
    watchdog.received(false);
  }
  expect(after(1400)).toEqual(['SUSPECT', 1]);
  watchdog.received(false);
  expect(watchdog.state).toBe('OKAY');
});

test.each([
  ['initiator', true, 0],
  ['responder', false, 100],
])(
  'after a failure, the %s takes three DWAs in a row to trust the peer, and no other traffic',
  (_, initiator, wait) => {
    const { watchdog, after } = watched();
    watchdog.connectionDown(false);
    watchdog.connectionUp(initiator);
    after(wait);
    for (const sent of [1, 2, 3]) {
      watchdog.received(false);
      expect(after(0)).toEqual(['REOPEN', sent]);
      watchdog.received(true);
    }
    expect(after(0)).toEqual(['OKAY', 3]);
  },
);

test('a peer that is silent in REOPEN goes DOWN again', () => {
  const { watchdog, after } = watched();
  watchdog.connectionDown(false);
  watchdog.connectionUp(true);
  expect(after(6600)).toEqual(['DOWN', 1]);
});
