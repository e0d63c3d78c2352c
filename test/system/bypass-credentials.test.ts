import { Milenage } from '@reims/ims';
import { parseDigest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { AT_SCSCF1, bypassCore, caughtUp, refusalOf, startHss, stopHss, whileCutOff } from '../support/bypass.ts';
import { eventually } from '../support/core.ts';

const OTHER_KEY = 'ffeeddccbbaa99887766554433221100';

describe('with the HSS down', () => {
  test('a wrong password or key, a replay, a stranger and the credentials of another user are all refused', async () => {
    const core = await bypassCore();
    const [alice, bob] = [await core.user({}, AT_SCSCF1), await core.user({}, { aka: true, ...AT_SCSCF1 })];
    const [carol, stranger] = [await core.user({}, AT_SCSCF1), await core.account()];
    await stopHss(core);

    const ua = await BareUa.open(core.config, alice);
    const Authorization = `Digest username="${alice.impi}", realm="${core.domain}", nonce="", uri="sip:x", response=""`;
    expect((await ua.register({ Authorization }, { password: 'wrong' })).status).toBe(403);
    expect((await ua.register({ Authorization }, { username: carol.impi, ...carol.secret })).status).toBe(500);
    const answer = ua.answer(await ua.sendRegister({ Authorization }));
    expect((await ua.sendRegister({ Authorization: answer })).status).toBe(200);
    expect((await ua.sendRegister({ Authorization: answer })).status).toBe(401);

    const forged = await core.phone(bob, { secret: { ...bob.secret, k: OTHER_KEY } });
    expect((await refusalOf(forged.register())).status).toBe(403);
    const unknown = await refusalOf((await core.phone(stranger)).register());
    expect([unknown.status, unknown.get('Retry-After')]).toEqual([504, '10']);
  });

  test('each AKA vector is used once and in order, then comes a 500 with Retry-After until the HSS is back', async () => {
    const core = await bypassCore({ bypass: { vectors: 4 } });
    const bob = await core.user({}, { aka: true, ...AT_SCSCF1 });
    await stopHss(core);
    for (let left = 3; left > 0; left--) await bob.phone.register();
    const refusal = await refusalOf(bob.phone.register());
    expect([refusal.status, refusal.get('Retry-After')]).toEqual([500, '10']);
    expect(refusal.get('Warning')).toContain('no authentication vector left');

    await startHss(core);
    await stopHss(core);
    await bob.phone.register();
    const usim = new Milenage(bob.secret);
    const sequence = core.wire
      .sip()
      .filter(({ from, message }) => from === 'scscf1' && message.status === 401)
      .map(({ message }) => Buffer.from(parseDigest(message.get('WWW-Authenticate')).get('nonce'), 'base64'))
      .map((nonce) => usim.answer(nonce.subarray(0, 16), nonce.subarray(16), 0).sqn);
    expect(sequence).toEqual([32, 64, 96, 128, 160]);
  });

  test("challenges that a stranger leaves unanswered do not use up a registered user's vectors", async () => {
    const core = await bypassCore();
    const bob = await core.user({}, { aka: true, ...AT_SCSCF1 });
    await stopHss(core);
    const stranger = await BareUa.open(core.config, bob);
    const Authorization = `Digest username="${bob.impi}", realm="${core.domain}", nonce="", uri="sip:x", response=""`;
    const statuses = [];
    for (let tries = 0; tries < 12; tries++) statuses.push((await stranger.sendRegister({ Authorization })).status);
    expect(statuses).toEqual([401, 401, 401, ...Array(9).fill(500)]);
    await bob.phone.register();
  });

  test('a USIM that is out of step is refused, since only the HSS can check its AUTS', async () => {
    const core = await bypassCore();
    const bob = await core.user({}, { aka: true, ...AT_SCSCF1 });
    await stopHss(core);
    const ahead = await core.phone(bob, { secret: { ...bob.secret, sqn: 1_000_000 } });
    expect((await refusalOf(ahead.register())).get('Warning')).toContain('resynchronise');
    await startHss(core);
    await ahead.register();
    await stopHss(core);
    await ahead.register();
  });

  test('a UA that names no private identity at first is served too', async () => {
    const core = await bypassCore();
    const ua = await BareUa.open(core.config, await core.account(AT_SCSCF1));
    expect((await ua.register()).status).toBe(200);
    await stopHss(core);
    expect((await ua.register()).status).toBe(200);
    expect((await ua.register({}, { password: 'wrong' })).status).toBe(403);
  });

  test('kept data expires, and the HSS hears of it afterwards', async () => {
    const core = await bypassCore({ bypass: { keptS: 1 } });
    const alice = await core.user({}, AT_SCSCF1);
    await stopHss(core);
    await alice.phone.deregister();
    const ua = await BareUa.open(core.config, alice);
    await eventually(async () => expect((await ua.sendRegister()).status).toBe(504));
    await startHss(core);
    expect(await core.stored(alice)).toMatchObject({ state: 'not-registered', scscf: null });
    expect(await core.gauge('scscf1', 'users')).toBe(0);
  });

  test('credentials expire once the HSS has been away for too long', async () => {
    const core = await bypassCore({ bypass: { unconfirmedS: 1 } });
    const alice = await core.user({}, AT_SCSCF1);
    await stopHss(core);
    await eventually(async () => expect((await refusalOf(alice.phone.register())).status).toBe(500));
  });
});

const CHANGES = {
  removed: (core, { impi }) => core.subscribers.remove(impi),
  barred: (core, { entry, impu }) =>
    core.subscribers.import([{ ...entry, sets: [{ identities: [{ uri: impu, barred: true }] }] }]),
  'given a new password': (core, { entry }) => core.subscribers.import([{ ...entry, password: 'changed' }]),
  'given a new key': (core, { entry }) => core.subscribers.import([{ ...entry, k: OTHER_KEY }]),
};

describe.each(['heard at once', 'made while the HSS was cut off'])('a change %s', (when) => {
  test.each(Object.keys(CHANGES))('a subscriber who is %s is not served from what was stored', async (change) => {
    const core = await bypassCore();
    const options = { aka: change === 'given a new key', ...AT_SCSCF1 };
    const [staying, gone, untouched] = [
      await core.user({}, options),
      await core.user({}, options),
      await core.user({}, options),
    ];
    await gone.phone.deregister();
    await caughtUp(core);
    const apply = () => Promise.all([staying, gone].map((user) => CHANGES[change](core, user)));
    if (when === 'heard at once') {
      await apply();
      for (const user of [staying, gone]) {
        const pushes = () => core.wire.diameter(user).filter(({ from, answer }) => from === 'hss1' && answer);
        await eventually(() => expect(pushes()).not.toEqual([]));
      }
      await caughtUp(core);
    } else {
      await whileCutOff(core, apply);
      await startHss(core);
    }

    await stopHss(core);
    for (const user of [staying, gone])
      expect((await refusalOf((await core.phone(user)).register())).status).toBeOneOf([403, 500, 504]);
    await core.registered(untouched);
    if (change === 'given a new password') await core.registered(staying, { secret: { password: 'changed' } });
    if (change === 'given a new key') await core.registered(staying, { secret: { ...staying.secret, k: OTHER_KEY } });
  });
});

test.each(['removed', 'barred'])(
  'one who registers in bypass but was %s meanwhile is thrown out after it',
  async (change) => {
    const core = await bypassCore();
    const alice = await core.user({}, AT_SCSCF1);
    await alice.phone.deregister();
    await whileCutOff(core, () => CHANGES[change](core, alice));
    await alice.phone.register();
    await startHss(core);
    await eventually(() => expect(alice.phone.binding).toBeUndefined());
    expect(await core.gauge('scscf1', 'users')).toBe(0);
    if (change === 'barred') expect((await core.stored(alice)).state).toBe('not-registered');
  },
);

test('of two who share an identity, the one who has de-registered loses the old password too', async () => {
  const core = await bypassCore();
  const shared = { sets: [{ identities: [`sip:family@${core.domain}`] }], ...AT_SCSCF1 };
  const [staying, gone] = [await core.user({}, shared), await core.user({}, shared)];
  await gone.phone.deregister();
  await CHANGES['given a new password'](core, gone);
  await eventually(async () => expect(await core.gauge('scscf1', 'stored_credentials')).toBe(1));
  await stopHss(core);
  expect((await refusalOf(gone.phone.register())).status).toBe(500);
  await staying.phone.register();
});
