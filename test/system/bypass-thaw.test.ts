import { once } from 'node:events';
import { mergeSettings } from '@reims/runtime';
import { expect, test } from 'vitest';
import { metric } from '../../bench/lib/metrics.ts';
import { newAccount, openPhone } from '../support/accounts.ts';
import { BYPASS_LAB, refusalOf } from '../support/bypass.ts';
import { eventually } from '../support/core.ts';
import { testLab } from '../support/lab.ts';

test('a thawed S-CSCF serves what it holds only if the HSS is down, and yields to one that has the user now', async () => {
  const lab = await testLab(mergeSettings(BYPASS_LAB, { bypass: { registry: 'off' }, detector: { deadMs: 3000 } }));
  const user = async (scscf: number, options = {}) => {
    const account = newAccount(lab.config.domain, { capabilities: { optional: [scscf] }, ...options });
    await lab.subscribers.import([account.entry]);
    const phone = await openPhone(lab.config, account);
    await phone.register();
    return { ...account, phone };
  };
  const [alice, stayer, mover] = [await user(2), await user(1), await user(1, { aka: true })];

  await lab.freeze('scscf1');
  await mover.phone.close();
  const moved = await openPhone(lab.config, mover);
  await moved.register();
  await lab.kill('hss1');
  await lab.thaw('scscf1');
  // Only the link to the HSS stays down.
  await eventually(async () => {
    const down = await Promise.all(['pcscf1', 'icscf1'].map((node) => metric(lab, node, 'links_down')));
    expect(down).toEqual([0, 1]);
  });

  await stayer.phone.register();
  await Promise.all([once(alice.phone, 'message'), stayer.phone.message(alice.impu, 'hello')]);
  await Promise.all([once(moved, 'message'), alice.phone.message(mover.impu, 'hello')]);

  await lab.start('hss1');
  await lab.ready();
  await Promise.all([once(stayer.phone, 'message'), alice.phone.message(stayer.impu, 'hello')]);
  expect(await lab.subscribers.show(mover.impi)).toMatchObject({ state: 'registered', scscf: 'scscf2' });

  // With the HSS alive, the RTR that the frozen S-CSCF misses must not leave the user in service.
  const [removed, witness] = [await user(1), await user(1)];
  await lab.freeze('scscf1');
  await alice.phone.message(witness.impu, 'this waits until scscf1 is given up');
  await lab.subscribers.remove(removed.impi);
  await lab.thaw('scscf1');
  await lab.ready();
  expect((await refusalOf(removed.phone.message(alice.impu, 'hello'))).status).toBeOneOf([403, 504]);
});
