import { expect, test, vi } from 'vitest';
import { callAll, people, registerAll } from '../../bench/lib/population.ts';
import { CALLS_PER_SECOND, populate } from '../../bench/lib/scscf-fault.ts';
import { completed } from '../../bench/lib/sipp.ts';
import { tempDir } from '../support/clean-up.ts';
import { labWithoutTrace, without } from '../support/lab.ts';
import { startPostgres } from '../support/postgres.ts';

const COUNT = 400;

test('under SIPp load, killing one of two HSS instances on PostgreSQL fails no registration and no call', async () => {
  const database = await (await startPostgres()).newDatabase();
  const nodes = { ...without('pcrf1', 'pgw1', 'mme1', 'as1'), hss2: { role: 'hss', host: 42 } };
  const lab = await labWithoutTrace({ nodes, hss: { database, demoSubscribers: false } });
  const dir = tempDir();
  const { digest, aka } = await populate(lab, dir, 100);
  const newcomers = { users: people('aka', 1000, COUNT), local: lab.ueAddress(2), pcscf: 'pcscf1' };
  await lab.subscribers.import(newcomers.users);
  const registered = async () => (await lab.subscribers.list()).filter(({ state }) => state === 'registered').length;
  async function resent(node: string) {
    const { address, port } = lab.adminAddress(node);
    const metrics = await (await fetch(`http://${address}:${port}/metrics`)).text();
    return Number(/event="resent"} (\d+)/.exec(metrics)[1]);
  }

  let struck = 0;
  const [registrations, calls] = await Promise.all([
    registerAll(lab, dir, newcomers, CALLS_PER_SECOND),
    callAll(lab, dir, { callers: digest, callees: aka, calls: COUNT, rate: CALLS_PER_SECOND }, async (caller) => {
      await caller.untilCompleted(50);
      // Stopped first, so that it is sure to die with requests pending.
      await lab.act('freeze', 'hss1');
      const begun = caller.calls().length;
      await vi.waitFor(() => expect(caller.calls().length).toBeGreaterThan(begun + 5), { timeout: 10_000 });
      await lab.act('kill', 'hss1');
      struck = Date.now();
    }),
  ]);

  expect(registrations.filter(({ finals }) => finals.REGISTER === 200)).toHaveLength(COUNT);
  expect(calls.filter(completed)).toHaveLength(COUNT);
  for (const run of [registrations, calls])
    expect(run.filter(({ began }) => began > struck).length).toBeGreaterThan(50);
  expect((await resent('icscf1')) + (await resent('icscf2'))).toBeGreaterThan(0);
  expect(await registered()).toBe(200 + COUNT);
});
