import { once } from 'node:events';
import { expect, test } from 'vitest';
import { AT_SCSCF1, bypassCore, caughtUp, refusalOf, startHss, stopHss } from '../support/bypass.ts';
import { eventually } from '../support/core.ts';

const SOLUTION_1_ALONE = { storedData: false, registry: 'off', poolQuery: false };

test('backups, de-registrations and expiries all reach the HSS, which can then restore another S-CSCF', async () => {
  const core = await bypassCore({ diameter: { peerWaitMs: 60_000 } });
  const caller = await core.user({}, { capabilities: { optional: [2] } });
  const [mover, leaver, lapser] = [
    await core.user({}, { aka: true, ...AT_SCSCF1 }),
    await core.user({}, AT_SCSCF1),
    await core.account(AT_SCSCF1),
  ];
  await (await core.registered(lapser)).deregister();
  await stopHss(core);
  await mover.phone.close();
  const moved = await core.registered(mover);
  await leaver.phone.deregister();
  await core.registered(lapser, { expires: 1, refresh: false, subscribe: false });
  await eventually(async () => expect(await core.gauge('scscf1', 'registered_users')).toBe(1));

  const wire = core.wire.fromNow();
  await startHss(core);
  expect(wire.assignments(leaver)[0]).toBe('USER_DEREGISTRATION_STORE_SERVER_NAME');
  expect(wire.assignments(lapser)[0]).toBe('TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME');
  for (const user of [leaver, lapser]) expect((await core.stored(user)).state).toBe('unregistered');

  await core.stop('scscf1');
  await Promise.all([once(moved, 'message'), caller.phone.message(mover.impu, 'hello')]);
  expect((await refusalOf(caller.phone.message(leaver.impu, 'hello'))).status).toBe(480);
});

test('the backlog goes at the set pace', async () => {
  const [count, perSecond] = [8, 10];
  const core = await bypassCore({ bypass: { catchUpPerSecond: perSecond, ...SOLUTION_1_ALONE } });
  const users = await Promise.all(Array.from({ length: count }, () => core.user({ subscribe: false }, AT_SCSCF1)));
  await stopHss(core);
  await Promise.all(users.map(({ phone }) => phone.deregister()));
  expect(await core.gauge('scscf1', 'pending_users')).toBe(count);
  const began = performance.now();
  await startHss(core);
  // A slow machine only makes it longer.
  expect(performance.now() - began).toBeGreaterThan((1000 * (count - 1)) / perSecond);
  for (const user of users) expect(await core.stored(user)).toMatchObject({ state: 'not-registered', scscf: null });
  expect([await core.gauge('scscf1', 'users'), await core.gauge('scscf1', 'stored_credentials')]).toEqual([0, 0]);
});

test('a de-registration that is still pending is not undone by the backup at the HSS', async () => {
  const core = await bypassCore({ bypass: { catchUpRetryMs: 600_000, ...SOLUTION_1_ALONE } });
  const [alice, bob] = [await core.user({}, AT_SCSCF1), await core.user({}, AT_SCSCF1)];
  const wire = core.wire.fromNow();
  await core.admin('hss1').call('PUT', '/overload', { requestsPerSecond: 0, maxReductionPercent: 0 });
  await bob.phone.deregister();
  await eventually(() =>
    expect(wire.diameter(bob).filter(({ name, answer }) => name === 'SAR' && answer)).toHaveLength(2),
  );
  await core.admin('hss1').call('PUT', '/overload', { maxReductionPercent: 0 });
  expect((await core.stored(bob)).state).toBe('registered');
  expect((await refusalOf(alice.phone.message(bob.impu, 'hello'))).status).toBe(480);
  expect(wire.sip().filter(({ from, message }) => from === 'scscf1' && message.method === 'MESSAGE')).toHaveLength(1);
});

test.each(['UNABLE_TO_DELIVER', 'UNABLE_TO_COMPLY', 'TOO_BUSY'])(
  '%s with no overload report leaves the SAR pending, and the next REGISTER sends it',
  async (shedWith) => {
    const unaware = { set: { bypass: { overloadControl: false } } };
    const core = await bypassCore({ bypass: { catchUpRetryMs: 600_000 }, nodes: { scscf1: unaware, icscf1: unaware } });
    const alice = await core.user({}, AT_SCSCF1);
    await caughtUp(core);
    await core.admin('hss1').call('PUT', '/overload', { requestsPerSecond: 0, shedWith });
    const wire = core.wire.fromNow();
    const second = await core.registered(alice, { subscribe: false });
    const shed = () => wire.diameter(alice).filter(({ name, answer }) => name === 'SAR' && answer?.result === shedWith);
    await eventually(() => expect(shed().length).toBeGreaterThan(1));
    expect(shed()[0].answer.overloadReports).toEqual([]);

    await core.admin('hss1').call('PUT', '/overload', {});
    expect(await core.gauge('scscf1', 'pending_users')).toBe(1);
    await second.register();
    expect(await core.gauge('scscf1', 'pending_users')).toBe(0);
    expect(wire.diameter(alice).findLast(({ name }) => name === 'SAR').restoration.contacts).toHaveLength(2);
  },
);

test('kept data is given up in time with the HSS up, and a kept user gets no call', async () => {
  const core = await bypassCore({ bypass: { keptS: 1 }, scscf: { unregisteredIdleS: 1 } });
  const [alice, bob] = [await core.user({}, AT_SCSCF1), await core.user({}, AT_SCSCF1)];
  await bob.phone.deregister();
  expect((await refusalOf(alice.phone.message(bob.impu, 'hello'))).status).toBe(480);
  await eventually(async () => expect(await core.stored(bob)).toMatchObject({ state: 'not-registered', scscf: null }));
  await eventually(async () => expect(await core.gauge('scscf1', 'stored_credentials')).toBe(1));
});

test("a P-CSCF's subscription is backed up even if the UE makes none", async () => {
  const core = await bypassCore();
  const alice = await core.user({ subscribe: false }, AT_SCSCF1);
  const last = () => core.wire.diameter(alice).findLast(({ name }) => name === 'SAR');
  await eventually(() => expect(last().restoration.contacts[0].pcscfSubscription).toBeDefined());
});

test('with solution 2, AKA vectors are fetched again when half are left', async () => {
  const core = await bypassCore({ bypass: { vectors: 6 } });
  const bob = await core.user({}, { aka: true, ...AT_SCSCF1 });
  const fetches = [];
  for (let refreshes = 0; refreshes < 4; refreshes++) {
    await bob.phone.register();
    fetches.push(core.wire.diameter(bob).filter(({ name }) => name === 'MAR').length);
  }
  expect(fetches).toEqual([1, 1, 2, 2]);
});
