import { NodeDrain } from '@reims/lab';
import { expect, test } from 'vitest';
import { callAll, servedBy } from '../../bench/lib/population.ts';
import { populate } from '../../bench/lib/scscf-fault.ts';
import { completed } from '../../bench/lib/sipp.ts';
import { tempDir } from '../support/clean-up.ts';
import { labWithoutTrace } from '../support/lab.ts';

test('SIPp users lose no call while scscf1 is drained, killed, started, and given its share back', async () => {
  const lab = await labWithoutTrace({ rebalance: { enabled: true, usersPerSecond: 50, graceMs: 500 } });
  const dir = tempDir();
  const { digest: callers, aka: callees } = await populate(lab, dir, 50);
  const atScscf1 = async () => (await lab.subscribers.list()).filter(({ scscf }) => scscf === 'scscf1').length;
  expect((await servedBy(lab, callers, 'scscf1')).users.length).toBeGreaterThan(10);

  const calls = await callAll(lab, dir, { callers, callees, calls: 300, rate: 20 }, async (caller) => {
    await caller.untilCompleted(10);
    const drain = new NodeDrain(lab, 'scscf1');
    await drain.begin();
    for await (const _ of drain.follow());
    await lab.kill('scscf1');
    expect(await atScscf1()).toBe(0);
    await lab.start('scscf1');
    await expect.poll(atScscf1, { timeout: 60_000, interval: 500 }).toBeGreaterThanOrEqual(45);
  });
  expect(calls).toHaveLength(300);
  expect(calls.filter((call) => !completed(call))).toEqual([]);
  expect(await atScscf1()).toBeLessThanOrEqual(55);
});
