import { FailureDetector } from '@reims/runtime';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

const PEER = '192.0.2.1';
const pass = (ms) => vi.advanceTimersByTime(ms);

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

/** A detector that has heard its one peer. */
function watching() {
  const [probes, events] = [[], []];
  const settings = { suspectMs: 200, deadMs: 1400, idleProbeMs: 5000, returnProbeMs: 250 };
  const detector = new FailureDetector(settings, () => probes.push(Date.now()));
  detector.watch(PEER);
  detector.heard(PEER);
  probes.length = 0;
  detector.on('dead', (_, cause) => events.push(`${Date.now()}: ${cause}`));
  detector.on('alive', () => events.push(`${Date.now()}: alive`));
  return { detector, probes, events };
}

test('a new peer is probed at once, and is neither up nor dead until that tells', () => {
  const { detector, probes } = watching();
  detector.watch('192.0.2.2');
  expect([probes, detector.isUp('192.0.2.2'), detector.isDead('192.0.2.2')]).toEqual([[0], false, false]);
});

test('a killed peer is probed when its connection ends, and is dead when that is refused', () => {
  const { detector, probes, events } = watching();
  pass(100);
  detector.disconnected(PEER, false);
  expect([probes, events]).toEqual([[100], []]);
  detector.disconnected(PEER, true);
  detector.disconnected(PEER, true);
  expect([events, detector.isDead(PEER)]).toEqual([['100: it refuses connections'], true]);
});

test('a peer that hangs up on each probe gets at most one in a tick', () => {
  const { detector, probes } = watching();
  pass(100);
  for (const _ of [1, 2, 3]) detector.disconnected(PEER, false);
  expect(probes).toEqual([100]);
});

test('a peer that hangs up right after it has answered a probe is probed again soon', () => {
  const { detector, probes } = watching();
  detector.disconnected(PEER, false);
  pass(200);
  expect(probes).toEqual([200]);
});

test('a silent peer is probed, and is dead after deadMs however often it is asked meanwhile', () => {
  const { detector, probes, events } = watching();
  for (let step = 0; step < 14; step++) {
    detector.asked(PEER);
    pass(100);
  }
  expect([probes, events]).toEqual([[200, 400, 600, 800, 1000, 1200], ['1400: it was silent for 1400 ms']]);
});

test('a slow peer is not a dead one', () => {
  const { detector, events } = watching();
  for (let round = 0; round < 10; round++) {
    detector.asked(PEER);
    pass(1350);
    detector.heard(PEER);
  }
  expect(events).toEqual([]);
});

test('an idle peer is left alone until idleProbeMs', () => {
  const { probes, events } = watching();
  pass(6400);
  expect([probes[0], events]).toEqual([5000, ['6400: it was silent for 1400 ms']]);
});

test('a stall of our own blames nobody', () => {
  const { detector, events } = watching();
  detector.asked(PEER);
  vi.setSystemTime(60_000);
  pass(100);
  expect(events).toEqual([]);
});

test('a dead peer is probed until it returns', () => {
  const { detector, probes, events } = watching();
  detector.disconnected(PEER, true);
  pass(750);
  detector.heard(PEER);
  pass(1000);
  expect([probes, events.at(-1), detector.isUp(PEER)]).toEqual([[200, 400, 600], '750: alive', true]);
});

test('an address that is not watched is never dead', () => {
  const { detector, events } = watching();
  detector.asked('192.0.2.2');
  detector.disconnected('192.0.2.2', true);
  pass(2000);
  expect([events, detector.isDead('192.0.2.2')]).toEqual([[], false]);
});
