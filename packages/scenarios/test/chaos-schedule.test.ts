import { resolveConfig } from '@reims/runtime';
import { describe, expect, it } from 'vitest';
import { lossesOf } from '../src/chaos/losses.ts';
import { FAULT_KINDS, faultTargets, movesOf, scheduleOf } from '../src/chaos/schedule.ts';

const PLAN = {
  seed: 1,
  nodes: faultTargets(resolveConfig()),
  kinds: FAULT_KINDS,
  durationMs: 600_000,
  intervalMs: 3000,
  longestOutageMs: 4000,
  atOnce: 1,
};

describe('a fault schedule', () => {
  it('is the same for a seed in every release, since users keep seeds', () => {
    expect(scheduleOf({ ...PLAN, faults: 4 }).map(({ kind, node }) => `${kind} ${node}`)).toEqual([
      'freeze pgw1',
      'freeze scscf2',
      'freeze mme1',
      'kill icscf2',
    ]);
  });

  it('depends on the seed, and not on the order in which nodes or kinds are named', () => {
    const reordered = { ...PLAN, nodes: PLAN.nodes.toReversed(), kinds: FAULT_KINDS.toReversed() };
    expect(scheduleOf(reordered)).toEqual(scheduleOf(PLAN));
    expect(scheduleOf({ ...PLAN, seed: 2 })).not.toEqual(scheduleOf(PLAN));
  });

  it('begins with any shorter one', () => {
    const short = scheduleOf({ ...PLAN, durationMs: 30_000 });
    expect(short.at(-1).atMs).toBeLessThanOrEqual(30_000);
    expect(scheduleOf(PLAN).slice(0, short.length)).toEqual(short);
  });

  it('comes to every node with every kind of fault', () => {
    const pairs = new Set(scheduleOf({ ...PLAN, faults: 500 }).map(({ kind, node }) => `${kind} ${node}`));
    expect(pairs.size).toBe(3 * PLAN.nodes.length);
  });

  it.each([1, 3])('breaks up to %i nodes at a time, no node twice, and mends each', (atOnce) => {
    const broken = new Set();
    let most = 0;
    for (const { fault, mends } of movesOf(scheduleOf({ ...PLAN, intervalMs: 500, atOnce }))) {
      expect(broken.has(fault.node)).toBe(mends);
      broken[mends ? 'delete' : 'add'](fault.node);
      most = Math.max(most, broken.size);
    }
    expect([most, broken.size]).toEqual([atOnce, 0]);
  });

  it('takes its nodes by name or by role', () => {
    expect(faultTargets(resolveConfig(), ['scscf', 'hss1'])).toEqual(['scscf1', 'scscf2', 'hss1']);
    expect(() => faultTargets(resolveConfig(), ['hss9'])).toThrow(/--nodes: expected .* got "hss9"/);
  });
});

describe('the losses of a run', () => {
  const outages = [
    { struckAt: 100, mendedAt: 150 },
    { struckAt: 200, mendedAt: 250 },
  ];

  it.each([
    ['established', 0, { begunAt: 50, rangAt: 55, establishedAt: 60, endedAt: 220 }],
    ['ringing', 0, { begunAt: 90, rangAt: 95, establishedAt: 110, endedAt: 120 }],
    ['ringing', 1, { begunAt: 190, endedAt: 300 }],
    ['after', 0, { begunAt: 160, endedAt: 170 }],
    ['after', 0, { begunAt: 120, endedAt: 230 }],
    ['established', 1, { begunAt: 120, rangAt: 125, establishedAt: 130, endedAt: 230 }],
  ])('count a call as %s at fault %i, and nowhere else: %o', (kind, index, times) => {
    const { before, byFault, total } = lossesOf(outages, [{ ...times, failure: 'BYE got 481' }], []);
    const counted = [before, ...byFault].flatMap(({ calls }) => Object.values(calls)).filter(({ of }) => of > 0);
    expect([counted.length, byFault[index].calls[kind]]).toEqual([1, { of: 1, lost: 1 }]);
    expect(total).toEqual(byFault[index]);
  });

  it('keep what ended before the first fault apart, and tell a failed REGISTER from a lost registration', () => {
    const { before, total } = lossesOf(
      outages,
      [{ begunAt: 10, endedAt: 20 }],
      [
        { kind: 'refresh', begunAt: 110, endedAt: 111, failure: 'user7 knows no P-CSCF' },
        { kind: 'initial', begunAt: 210, endedAt: 211 },
        { kind: 'ended', begunAt: 210, endedAt: 210, failure: 'user8 knows no P-CSCF' },
      ],
    );
    expect([before.calls.after, total.calls.after]).toEqual([
      { of: 1, lost: 0 },
      { of: 0, lost: 0 },
    ]);
    expect(total).toMatchObject({
      registrations: { refresh: { of: 1, lost: 1 }, initial: { of: 1, lost: 0 } },
      registrationsEnded: 1,
      causes: { 'the phone knows no P-CSCF': 2 },
    });
  });
});
