import { readFileSync } from 'node:fs';
import { startLab } from '@reims/lab';
import { resolveConfig } from '@reims/runtime';
import { expect, onTestFailed, test, vi } from 'vitest';
import { metric } from '../../bench/lib/metrics.ts';
import { callAll, people, registerAll } from '../../bench/lib/population.ts';
import { populate } from '../../bench/lib/scscf-fault.ts';
import { completed } from '../../bench/lib/sipp.ts';
import { logFile } from '../../packages/lab/src/state-dir.ts';
import { afterTest, tempDir } from '../support/clean-up.ts';
import { freeSubnet, without } from '../support/lab.ts';
import { startPostgres } from '../support/postgres.ts';

/** Of registrations, and as many calls. */
const COUNT = 400;
const PER_SECOND = 40;

test('under SIPp load, killing one of two HSS instances on PostgreSQL fails no registration and no call', async () => {
  const database = await (await startPostgres()).newDatabase();
  const nodes = { ...without('pcrf1', 'pgw1', 'mme1', 'as1'), hss2: { role: 'hss', host: 42 } };
  const dir = tempDir();
  const config = resolveConfig({ subnet: await freeSubnet(), nodes, hss: { database, demoSubscribers: false } });
  const lab = await startLab({ config, stateDir: dir });
  afterTest(() => lab.stop());
  const logs = () => lab.config.nodes.map(({ name }) => readFileSync(logFile(dir, name), 'utf8'));
  // The lab's folder is gone by the time that the test has failed.
  let warnings = '';
  afterTest(() => {
    warnings = logs()
      .flatMap((log) => log.match(/^.*"level":[45]0.*$/gm)?.slice(0, 12) ?? [])
      .join('\n');
  });
  onTestFailed(() => console.log(warnings));
  const { digest, aka } = await populate(lab, dir, 50);
  const newcomers = { users: people('aka', 1000, COUNT), local: lab.ueAddress(2), pcscf: 'pcscf1' };
  await lab.subscribers.import(newcomers.users);
  const registered = async () => (await lab.subscribers.list()).filter(({ state }) => state === 'registered').length;
  const resent = (node: string) => metric(lab, node, 'diameter_requests_total', 'event="resent"');

  let struck = 0;
  const [registrations, calls] = await Promise.all([
    registerAll(lab, dir, newcomers, PER_SECOND),
    callAll(lab, dir, { callers: digest, callees: aka, calls: COUNT, rate: PER_SECOND }, async (caller) => {
      await caller.untilCompleted(20);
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
    expect(run.filter(({ began }) => began > struck).length).toBeGreaterThan(20);
  expect((await resent('icscf1')) + (await resent('icscf2'))).toBeGreaterThan(0);
  expect(await registered()).toBe(100 + COUNT);
});
