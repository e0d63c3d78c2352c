import { once } from 'node:events';
import type { Lab } from '@reims/lab';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { newAccount, openPhone } from '../support/accounts.ts';
import { cleanUps } from '../support/clean-up.ts';
import { eventually } from '../support/core.ts';
import { testLab } from '../support/lab.ts';
import { Wire } from '../support/wire.ts';

const SHORT_S = 6;
const { defer, run } = cleanUps();
let lab: Lab;
beforeAll(async () => {
  const nodes = {
    scscf1: { capabilities: [1] },
    scscf2: { capabilities: [2] },
    pcscf2: { enabled: false },
    icscf2: { enabled: false },
  };
  lab = await testLab(
    { nodes, detector: { deadMs: 3000 }, scscf: { deregistrationRetryS: 1 }, diameter: { peerWaitMs: 100 } },
    defer,
  );
});
afterAll(run);

async function user(scscf: number, options = {}) {
  const account = newAccount(lab.config.domain, { capabilities: { optional: [scscf] } });
  await lab.subscribers.import([account.entry]);
  const phone = await openPhone(lab.config, account, options);
  await phone.register();
  return { ...account, phone };
}

const stateOf = async ({ impi }) => (await lab.subscribers.show(impi)).state;

test('a thawed S-CSCF serves nothing stale and de-registers only those who stayed', async () => {
  const alice = await user(2);
  const [caller, stayer] = [await user(1, { subscribe: false }), await user(1)];
  const mover = await user(1, { expires: SHORT_S });
  const lapser = await user(1, { expires: SHORT_S, refresh: false });
  const lapsed = once(lapser.phone, 'deregistered');
  await lab.freeze('scscf1');
  const successor = await openPhone(lab.config, mover);
  await mover.phone.close();
  await Promise.all([alice.phone.message(caller.impu, 'this moves the user'), successor.register(), lapsed]);
  await lab.subscribers.import([{ ...stayer.entry, impu: [`sip:alias@${lab.config.domain}`] }]);

  const wire = new Wire(lab.config, () => lab.trace.records).fromNow();
  await lab.thaw('scscf1');
  await lab.ready();
  await eventually(async () => expect(await stateOf(lapser)).toBe('not-registered'));

  // The old Service-Route leads to scscf1, which must send the UE away.
  expect(caller.phone.binding.serviceRoute.join()).toContain('scscf1');
  await caller.phone.message(alice.impu, 'hello');
  expect(caller.phone.binding.serviceRoute.join()).toContain('scscf2');
  expect((await alice.phone.message(`sip:alias@${lab.config.domain}`, 'hello')).status).toBe(200);

  const received = once(successor, 'message');
  await alice.phone.message(mover.impu, 'hello');
  await received;
  await lab.syncTrace();
  expect(wire.assignments(mover)).not.toContain('TIMEOUT_DEREGISTRATION');
  expect(wire.assignments(lapser)).toContain('TIMEOUT_DEREGISTRATION');
});

test('a user who ran out during a pause is de-registered once the HSS is back', async () => {
  const lapser = await user(1, { expires: SHORT_S, refresh: false });
  const lapsed = once(lapser.phone, 'deregistered');
  await lab.freeze('scscf1');
  await lab.kill('hss1');
  await lapsed;
  await lab.thaw('scscf1');
  const { address, port } = lab.adminAddress('scscf1');
  const metrics = async () => (await fetch(`http://${address}:${port}/metrics`)).text();
  await eventually(async () => expect(await metrics()).toMatch(/diameter_requests_total\{event="failed"\} [1-9]/));
  await lab.start('hss1');
  await eventually(async () => expect(await stateOf(lapser)).toBe('not-registered'));
});
