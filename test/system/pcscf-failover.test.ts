import { expect, test } from 'vitest';
import { massFailover, massFailoverSettings } from '../../bench/lib/pcscf-fault.ts';
import { labWithoutTrace, without } from '../support/lab.ts';

test('the UEs of a killed P-CSCF all register again, no faster than the set pace, and no other notices', async () => {
  const lab = await labWithoutTrace({ ...massFailoverSettings(20), nodes: without('icscf2', 'scscf2', 'as1') });
  const outcome = await massFailover(lab, { affected: 30, others: 6, talkers: 4 });
  expect(outcome).toMatchObject({ stranded: 0, disturbances: 0, failedCalls: 0 });
  expect(outcome.calls).toBeGreaterThan(0);
  expect(outcome.tookMs).toBeGreaterThan(0.9 * outcome.pacedMs);
});
