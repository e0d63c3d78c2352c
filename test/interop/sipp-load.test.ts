import { expect, test } from 'vitest';
import { servedBy } from '../../bench/lib/population.ts';
import { callThroughFault, FAULTS, populate } from '../../bench/lib/scscf-fault.ts';
import { completed } from '../../bench/lib/sipp.ts';
import { tempDir } from '../support/clean-up.ts';
import { labWithoutTrace } from '../support/lab.ts';

test.for(FAULTS)(
  'SIPp registers 2,000 users, and at 50 calls a second none begun after a %s of scscf1 fails',
  async (fault) => {
    const lab = await labWithoutTrace();
    const dir = tempDir();

    const groups = await populate(lab, dir, 1000);
    expect(groups.registrations.filter(({ finals }) => finals.REGISTER === 200)).toHaveLength(2000);
    for (const scscf of ['scscf1', 'scscf2']) {
      for (const group of [groups.digest, groups.aka])
        expect((await servedBy(lab, group, scscf)).users.length).toBeGreaterThan(400);
    }

    // The callees' SIPp can only answer, so none of them registers again.
    const { before, after, callees } = await callThroughFault(lab, dir, groups, { fault, before: 100, after: 350 });
    expect(before.filter((call) => !completed(call))).toEqual([]);
    expect(after.length).toBeGreaterThan(250);
    expect(after.filter((call) => !completed(call))).toEqual([]);
    const moved = await servedBy(lab, callees, 'scscf2');
    expect(moved.users.length).toBeGreaterThanOrEqual(fault === 'restart' ? 1 : after.length);
  },
);
