import { join } from 'node:path';
import Database from 'libsql';
import { expect, it } from 'vitest';
import { eventually, startCore } from '../support/core.ts';
import { without } from '../support/lab.ts';

it('tells the HSS of a user again if it acted on a SAR whose answer never came', async () => {
  const core = await startCore({
    nodes: {
      ...without('pcscf2', 'icscf2', 'scscf2', 'as1', 'pcrf1', 'pgw1', 'mme1'),
      scscf1: { set: { diameter: { requestTimeoutMs: 2000 } } },
    },
    pcscf: { subscribeToRegEvent: false },
    hss: { databaseTimeoutMs: 60_000 },
  });
  const bob = await core.account();
  const phone = await core.phone(bob, { subscribe: false });
  await eventually(() => phone.register());

  // Someone else's lock holds the de-registration up until the S-CSCF has given up on it.
  const outside = new Database(join(core.stateDir, 'hss1.db'));
  outside.exec('BEGIN IMMEDIATE');
  await expect(phone.deregister()).rejects.toThrow(/504.*SAR/);
  outside.exec('ROLLBACK');
  outside.close();
  await eventually(async () => expect((await core.stored(bob)).state).toBe('not-registered'));

  await eventually(() => phone.register());
  expect(await core.stored(bob)).toMatchObject({ state: 'registered', scscf: 'scscf1' });
});
