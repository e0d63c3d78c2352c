import { expect } from 'vitest';
import { DAEMONS } from '../../packages/cli/src/daemons.ts';
import { BareUa } from './bare-ua.ts';
import { Core, eventually } from './core.ts';

const COUNTS = { pcscf: 1, icscf: 1, scscf: 1, as: 0, pcrf: 0, 'pgw-stub': 0, 'mme-stub': 0 };
export const BURST = 40;

/**
 * A core in which a CSCF finds a growing queue at the HSS while `hss.slow` is set. Real load would make the outcome depend
 * on the machine, so only that node's count of its requests is made up.
 */
export async function coreWithSlowHss(overload, nodes = {}, role = 'icscf') {
  const core = await new Core().prepare({
    counts: { ...COUNTS, as: role === 'scscf' ? 1 : 0 },
    nodes,
    overload: { fromPerSecond: 1, sampleMs: 20, ...overload },
  });
  const hss = { slow: false, answered: 0 };
  await core.start(`${role}1`, async (node) => {
    await (await DAEMONS[role]())(node);
    let owed = 0;
    node.diameterRequests = () => {
      owed = hss.slow ? owed + 200 : 0;
      hss.answered += hss.slow ? 10 : 0;
      return [{ owed, answered: hss.answered }];
    };
  });
  await core.startAll();
  const [alice, bob] = [await core.account(), await core.account()];
  const [caller, callee] = [await BareUa.open(core.config, alice), await BareUa.open(core.config, bob)];
  for (const ua of [caller, callee.answersCalls()]) expect((await ua.register()).status).toBe(200);
  const burst = () => Promise.all(Array.from({ length: BURST }, () => caller.send('MESSAGE', bob.impu)));
  const untilRefused = () =>
    eventually(async () => {
      const refusal = (await burst()).find((response) => response.status === 503);
      expect(refusal?.get('Retry-After')).toBe('5');
    });
  const decisions = () => core.wire.records().filter(({ kind }) => kind === 'decision');
  return { core, hss, caller, bob, burst, untilRefused, decisions };
}
