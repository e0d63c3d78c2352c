import { expect, test } from 'vitest';
import { callThroughFaults } from '../../bench/lib/seamless.ts';
import { tempDir } from '../support/clean-up.ts';
import { labWithoutTrace } from '../support/lab.ts';

test('plain SIPp loses no call, established, ringing or new, while one node after another fails', async () => {
  const lab = await labWithoutTrace({ profile: 'seamless' });
  const run = await callThroughFaults(
    lab,
    tempDir(),
    [
      { node: 'scscf1', kind: 'restart', downMs: 0 },
      { node: 'hss1', kind: 'kill', downMs: 1500 },
      { node: 'scscf2', kind: 'freeze', downMs: 2500 },
      { node: 'icscf1', kind: 'kill', downMs: 500 },
      { node: 'pcrf1', kind: 'freeze', downMs: 2000 },
    ],
    10,
  );
  for (const { all, lost } of [run.established, run.begun, run.ringing]) {
    expect(lost, run.complaints).toEqual([]);
    expect(all.length).toBeGreaterThan(10);
  }
  expect(run.satisfied, run.complaints).toBe(true);
  expect(run.rejoined).toBeGreaterThan(0);
}, 300_000);
