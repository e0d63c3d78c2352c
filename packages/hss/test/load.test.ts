import { overloadSettings } from '@reims/runtime';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Load } from '../src/bypass/load.ts';

let stalledMs = 0;
beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  stalledMs = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => Date.now() + stalledMs);
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

const loadWith = (settings = {}) => new Load(overloadSettings.parse(settings), () => {});

/** One second of evenly spread requests from peers that obey the report. Gives how many were sent and shed. */
function second(load: Load, wanted: number, queue = 1) {
  const sent = Math.round(wanted * (1 - load.reductionPercent / 100));
  const end = Date.now() + 1000;
  let shed = 0;
  for (let count = 0; count < sent; count++) {
    vi.advanceTimersByTime(Math.floor(((count + 1) * 999) / sent) - Math.floor((count * 999) / sent));
    if (load.shed(queue)) shed++;
  }
  vi.advanceTimersByTime(end - Date.now());
  return { sent, shed };
}

test('the reduction settles where the traffic meets the capacity, and is withdrawn in steps', () => {
  const load = loadWith({ requestsPerSecond: 100 });
  expect([second(load, 90).shed, load.report]).toEqual([0, undefined]);
  expect(second(load, 400).shed).toBeGreaterThan(100);
  for (let count = 0; count < 5; count++) second(load, 400);
  expect(second(load, 400)).toEqual({ sent: 100, shed: 0 });
  expect(load.report).toMatchObject({ type: 'HOST_REPORT', percent: 75, validityS: 10 });

  const reports = Array.from({ length: 4 }, () => second(load, 10) && load.report);
  expect(reports.map(({ percent }) => percent).slice(0, 3)).toEqual([50, 25, 0]);
  expect(reports[3].validityS).toBe(0);
  expect(reports[0].sequence < reports[1].sequence && reports[1].sequence < reports[2].sequence).toBe(true);
  vi.advanceTimersByTime(12_000);
  expect(load.report).toBeUndefined();
});

test('a lasting delay of the event loop is overload, and one stall is not', () => {
  const load = loadWith({ maxDelayMs: 100 });
  const late = (ms: number) => {
    stalledMs += ms;
    second(load, 50);
    return load.reductionPercent;
  };
  expect([late(5000), late(0), late(200), late(200)]).toEqual([0, 0, 0, 50]);
});

test('a long queue is reported, and one of twice the limit is shed', () => {
  const load = loadWith({ maxQueue: 100 });
  expect([second(load, 50, 200).shed, load.reductionPercent]).toEqual([0, 50]);
  expect(load.shed(201)).toBe('TOO_BUSY');
});
