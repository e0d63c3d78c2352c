import { once } from 'node:events';
import { afterEach, describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore } from '../support/core.ts';

const OFF = { set: { restoration: { scscf: false, hssBased: false } } };
const on = (capability: number) => ({ capabilities: { mandatory: [], optional: [capability] } });
const SCSCFS = { scscf1: { capabilities: [1] }, scscf2: { capabilities: [2] } };

/** The callee is at scscf1, which is the one to fail, and the caller at scscf2. */
async function pair(core, options = {}) {
  return { bob: await core.user(options, on(1)), alice: await core.user({}, on(2)) };
}

describe.each([
  ['two', SCSCFS],
  ['three', { ...SCSCFS, scscf3: { role: 'scscf', host: 33 } }],
])('with %s S-CSCFs', (_, nodes) => {
  const core = sharedCore({ nodes, hss: { reassignmentHoldMs: 60_000 } });
  afterEach(() => core.startAll());
  const twentyCalls = ({ alice, bob }) =>
    Promise.all(Array.from({ length: 20 }, async () => (await alice.phone.call(bob.impu).answered).hangUp()));
  const restorations = (wire, bob) => wire.diameter(bob).filter(({ type }) => type === 'UNREGISTERED_USER');

  test('twenty simultaneous calls to a lost user cause one SAR', async () => {
    const users = await pair(core, { subscribe: false });
    await core.restart('scscf1');
    const wire = core.wire.fromNow();
    await twentyCalls(users);
    expect(wire.assignments(users.bob)).toEqual(['UNREGISTERED_USER']);
  });

  test('two I-CSCFs that reselect at once end with one S-CSCF', async () => {
    const users = await pair(core, { subscribe: false });
    await core.stop('scscf1');
    const wire = core.wire.fromNow();
    await twentyCalls(users);
    const askers = wire.diameter(users.bob).filter(({ type }) => type === 'REGISTRATION_AND_CAPABILITIES');
    expect(new Set(askers.map(({ from }) => from))).toEqual(new Set(['icscf1', 'icscf2']));
    const granted = restorations(wire, users.bob).filter(({ answer }) => answer.result === 'ERROR_IN_ASSIGNMENT_TYPE');
    expect(granted.map(({ from }) => from)).toEqual([await core.scscfOf(users.bob)]);
  });
});

describe('after a failure or a restart', () => {
  const core = sharedCore({ nodes: SCSCFS });
  afterEach(() => core.startAll());

  test('a request within a call that finds the S-CSCF dead makes the UE register again, once', async () => {
    const { alice, bob } = await pair(core);
    const call = await bob.phone.call(alice.impu).answered;
    await core.stop('scscf1');
    const again = once(bob.phone, 'registered');
    await expect(call.update()).rejects.toThrow('504');
    expect((await again)[0].serviceRoute.join()).toContain('scscf2');
    await expect(call.hangUp()).rejects.toThrow('500');
  });

  test('a user who was removed meanwhile gets 403', async () => {
    const { alice, bob } = await pair(core);
    await core.restart('scscf1');
    await core.subscribers.remove(bob.impi);
    await expect(bob.phone.message(alice.impu, 'hello')).rejects.toThrow('403');
  });

  test('twenty simultaneous requests from a lost user cause one SAR', async () => {
    const { alice, bob } = await pair(core, { subscribe: false });
    await core.restart('scscf1');
    const wire = core.wire.fromNow();
    await Promise.all(Array.from({ length: 20 }, () => bob.phone.message(alice.impu, 'hello')));
    expect(wire.assignments(bob)).toEqual(['NO_ASSIGNMENT']);
  });

  test('an established call goes on', async () => {
    const { alice, bob } = await pair(core);
    const ringing = once(bob.phone, 'call');
    const call = await alice.phone.call(bob.impu).answered;
    const callee = await (await ringing)[0].established;
    await core.restart('scscf1');
    await call.reinvite();
    await callee.hangUp();
    expect(await call.ended).toBe('the other end hung up');
  });

  test('a user who has moved meanwhile gets the 504, registers again and gets through', async () => {
    const { alice, bob } = await pair(core, { subscribe: false });
    await core.stop('scscf1');
    await alice.phone.message(bob.impu, 'this moves bob');
    await core.startAll();
    const wire = core.wire.fromNow();
    await bob.phone.message(alice.impu, 'hello');
    expect(wire.diameter(bob)[0]).toMatchObject({ from: 'scscf1', answer: { result: 'UNABLE_TO_COMPLY' } });
    expect(bob.phone.binding.serviceRoute.join()).toContain('scscf2');
  });

  test('a restored registration still runs out', async () => {
    const [alice, bob] = [await core.user({}, on(2)), await core.account(on(1))];
    await core.registered(bob, { expires: 2, refresh: false, subscribe: false });
    await core.restart('scscf1');
    // Whether the P-CSCF still has the flow does not matter: the request restores the user.
    await alice.phone.message(bob.impu, 'hello').catch(() => {});
    await eventually(async () => expect((await core.stored(bob)).state).toBe('not-registered'));
  });

  test('one of two who share an identity de-registers, and the other is still reached', async () => {
    const shared = { ...on(1), sets: [{ identities: [`sip:family@${core.domain}`] }] };
    const [mother, father, alice] = [
      await core.user({}, shared),
      await core.user({}, shared),
      await core.user({}, on(2)),
    ];
    await core.restart('scscf1');
    await mother.phone.deregister();
    const received = once(father.phone, 'message');
    await alice.phone.message(father.impu, 'hello');
    expect((await received)[0]).toBe('hello');
  });

  test('without reg-id a refresh overwrites the backup, and another contact is back with its own refresh', async () => {
    const bob = await core.user({ subscribe: false }, on(1));
    const other = await core.registered(bob, { subscribe: false });
    await core.restart('scscf1');
    await other.register();
    const stored = async () => (await core.stored(bob)).sets[0].restoration[0].contacts;
    expect(await stored()).toMatchObject([{ path: other.binding.path[0] }]);
    await bob.phone.register();
    expect(await stored()).toHaveLength(2);
  });
});

describe('with requests authenticated', () => {
  const core = sharedCore({ nodes: SCSCFS, scscf: { authenticateRequests: true } });

  test("a SIP Digest user's request gets 407, and each answer counts once", async () => {
    const [account, bob] = [await core.account(), await core.user({}, { aka: true })];
    const ua = await BareUa.open(core.config, account);
    await ua.register();
    const answered = async (as = {}) => ({ 'Proxy-Authorization': ua.answer(await ua.send('MESSAGE', bob.impu), as) });
    expect((await ua.send('MESSAGE', bob.impu, await answered({ password: 'wrong' }))).status).toBe(403);
    const [right, received] = [await answered(), once(bob.phone, 'message')];
    expect((await ua.send('MESSAGE', bob.impu, right)).status).toBe(200);
    expect((await received)[1].has('Proxy-Authorization')).toBe(false);
    expect((await ua.send('MESSAGE', bob.impu, right)).status).toBe(407);
  });

  test('after a restart the secret comes by MAR, but an AKA user needs none', async () => {
    const quiet = { subscribe: false };
    const [digest, aka] = [await core.user(quiet, on(1)), await core.user(quiet, { ...on(1), aka: true })];
    await core.restart('scscf1');
    const wire = core.wire.fromNow();
    const { impu } = await core.user({}, on(2));
    for (const { phone } of [digest, aka]) await (await phone.call(impu).answered).hangUp();
    expect([digest, aka].map((user) => wire.diameter(user).map(({ name }) => name))).toEqual([['SAR', 'MAR'], ['SAR']]);
  });

  test('a new password takes effect at once', async () => {
    const bob = await core.user();
    await core.subscribers.import([{ ...bob.entry, password: 'changed' }]);
    await eventually(() => expect(bob.phone.message(bob.impu, 'hello')).rejects.toThrow('403'));
  });
});

describe('a peer without restoration gets plain Cx', () => {
  describe('the S-CSCF', () => {
    const core = sharedCore({ nodes: { ...SCSCFS, scscf1: { ...SCSCFS.scscf1, ...OFF } } });

    test('backs nothing up, so a restart costs its users their registration', async () => {
      const { alice, bob } = await pair(core);
      await core.restart('scscf1');
      await expect(alice.phone.message(bob.impu, 'hello')).rejects.toThrow('480');
      await expect(bob.phone.message(alice.impu, 'hello')).rejects.toThrow('403');
      const own = core.wire.diameter(bob).filter(({ from }) => from === 'scscf1');
      expect(own.flatMap(({ features, restoration }) => [...features, ...(restoration ? [restoration] : [])])).toEqual(
        [],
      );
      await bob.phone.register();
      expect((await alice.phone.message(bob.impu, 'hello')).status).toBe(200);
    });
  });

  describe.each([
    ['the HSS', { hss1: OFF }],
    ['the I-CSCF', { icscf1: OFF, icscf2: OFF }],
  ])('%s', (_, nodes) => {
    const core = sharedCore({ nodes: { ...SCSCFS, ...nodes }, scscf: { authenticateRequests: true } });
    afterEach(() => core.startAll());

    test('lets only an initial registration leave a dead S-CSCF', async () => {
      const [alice, bob] = [await core.user({}, on(2)), await core.account(on(1))];
      const ua = await BareUa.open(core.config, bob);
      await ua.register();
      await core.stop('scscf1');
      await expect(alice.phone.message(bob.impu, 'hello')).rejects.toThrow('480');
      expect((await ua.register()).status).toBe(504);
      expect(core.wire.diameter(bob).map(({ type }) => type)).not.toContain('REGISTRATION_AND_CAPABILITIES');
      await core.registered(bob);
      expect(await core.scscfOf(bob)).toBe('scscf2');
    });

    test('never lets a request go unauthenticated after a restart', async () => {
      const [alice, bob] = [await core.user({}, on(2)), await core.account(on(1))];
      const ua = await BareUa.open(core.config, bob);
      await ua.register();
      await core.restart('scscf1');
      expect((await ua.send('MESSAGE', alice.impu)).status).toBe('hss1' in nodes ? 504 : 407);
    });
  });
});
