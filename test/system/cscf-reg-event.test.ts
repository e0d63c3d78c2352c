import { once } from 'node:events';
import type { DiameterNode } from '@reims/diameter';
import { CX, PPR, parseRegInfo, RTR, S6A, SH } from '@reims/ims';
import { startDiameter } from '@reims/runtime';
import { Dialog } from '@reims/sip';
import { afterEach, describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore } from '../support/core.ts';

const core = sharedCore();
const backedUp = async (account) => (await core.stored(account)).sets[0].restoration[0].contacts[0];
const notifies = (ua) => ua.received.filter(({ method }) => method === 'NOTIFY');
const notify = (ua, index: number) => eventually(() => notifies(ua)[index] ?? expect.fail('no NOTIFY yet'));
const contactIn = (request) => parseRegInfo(request.body).registrations[0].contacts[0];

async function subscriber({ expires = 600, registration = 600 } = {}) {
  const account = await core.account();
  const ua = await BareUa.open(core.config, account);
  await ua.register({ Expires: registration });
  const response = await ua.send('SUBSCRIBE', account.impu, { Event: 'reg', Expires: expires });
  expect(response.status).toBe(200);
  const dialog = Object.assign(Dialog.asServer(await notify(ua, 0), ''), { localSequence: 1 });
  const resubscribe = (Expires: number) =>
    ua.exchange(dialog.request('SUBSCRIBE', { Event: 'reg', Expires, Contact: `<${ua.uri}>` }));
  return { ...account, ua, resubscribe };
}

/** The P-CSCF's own refusal: the S-CSCF is never asked. */
const letGo = ({ ua, impu }) =>
  eventually(async () =>
    expect((await ua.send('MESSAGE', impu)).get('Warning')).toMatch(/pcscf1.*nobody is registered/),
  );

test("the first NOTIFY shows every identity, and the UE's and the P-CSCF's dialogs are backed up", async () => {
  const bob = await subscriber();
  const first = await notify(bob.ua, 0);
  const contacts = [{ uri: bob.ua.uri, state: 'active', event: 'registered' }];
  expect(parseRegInfo(first.body)).toMatchObject({
    version: 0,
    registrations: [bob.impu, bob.tel, `sip:${bob.impi}`].map((aor) => ({ aor, state: 'active', contacts })),
  });
  expect(await backedUp(bob)).toMatchObject({
    subscription: { callId: first.callId, from: first.get('To'), to: first.get('From') },
    pcscfSubscription: { contact: `<sip:pcscf1.${core.domain}>` },
  });
});

test("nobody may subscribe to another user's registration", async () => {
  const [alice, bob] = [await subscriber(), await core.user()];
  const headers = { Event: 'reg', 'P-Asserted-Identity': bob.phone.binding.path };
  expect((await alice.ua.send('SUBSCRIBE', bob.impu, headers)).status).toBe(403);
});

test('a subscriber that does not accept reginfo gets 406', async () => {
  const { ua, impu } = await subscriber();
  expect((await ua.send('SUBSCRIBE', impu, { Event: 'reg', Accept: 'text/plain' })).status).toBe(406);
});

test('a refresh is notified and costs no SAR, and un-subscribing clears the backup', async () => {
  const bob = await subscriber();
  const wire = core.wire.fromNow();
  expect((await bob.resubscribe(900)).get('Expires')).toBe('900');
  expect((await notify(bob.ua, 1)).get('Subscription-State')).toMatch(/^active;expires=(900|89\d)$/);
  expect(wire.assignments(bob)).toEqual([]);
  expect((await bob.resubscribe(0)).status).toBe(200);
  expect((await notify(bob.ua, 2)).get('Subscription-State')).toMatch(/^terminated/);
  await eventually(async () => expect((await backedUp(bob)).subscription).toBeUndefined());
  expect((await bob.resubscribe(900)).status).toBe(481);
});

test('a subscription that runs out ends, and the registration stays', async () => {
  const bob = await subscriber({ expires: 1 });
  expect((await notify(bob.ua, 1)).get('Subscription-State')).toBe('terminated;reason=timeout');
  expect((await bob.ua.send('MESSAGE', bob.impu)).status).toBe(200);
});

test('the expiry of a registration is notified', async () => {
  const bob = await subscriber();
  await bob.ua.register({ Expires: 1 });
  expect(contactIn(await notify(bob.ua, 1))).toMatchObject({ state: 'active', event: 'refreshed' });
  expect(contactIn(await notify(bob.ua, 2))).toMatchObject({ state: 'terminated', event: 'expired' });
});

test.each([
  ['PERMANENT_TERMINATION', 'rejected'],
  ['SERVER_CHANGE', 'deactivated'],
  ['REMOVE_S-CSCF', 'deactivated'],
])('after an RTR for %s the UE hears "%s", and the P-CSCF lets go', async (reason, event) => {
  const bob = await subscriber();
  expect(await core.subscribers.deregister(bob.impi, { reason })).toMatchObject({ confirmed: 1 });
  const last = await notify(bob.ua, 1);
  expect(contactIn(last)).toMatchObject({ state: 'terminated', event });
  expect(last.get('Subscription-State')).toMatch(/^terminated/);
  await letGo(bob);
});

test('after SERVER_CHANGE a phone registers again by itself, and is reached', async () => {
  const bob = await core.user();
  const again = once(bob.phone, 'registered');
  await core.subscribers.deregister(bob.impi, { reason: 'SERVER_CHANGE' });
  await again;
  expect((await bob.phone.message(bob.impu, 'back')).status).toBe(200);
});

test('re-authentication makes a phone answer a new challenge, and restores its full lifetime', async () => {
  const bob = await core.user({}, { aka: true });
  const { sqn } = await core.stored(bob);
  const [notified, again] = [once(bob.phone, 'notified'), once(bob.phone, 'registered')];
  expect(await core.subscribers.reauthenticate(bob.tel)).toEqual({ id: bob.impi, asked: 1 });
  expect((await notified)[0].registrations[0].contacts[0]).toMatchObject({ event: 'shortened', state: 'active' });
  expect((await again)[0].expires).toBe(600_000);
  expect((await core.stored(bob)).sqn).toBeGreaterThan(sqn);
});

test('re-authentication leaves alone a UE that cannot hear of it, and names a user who is not registered', async () => {
  const deaf = await core.user({ subscribe: false });
  expect(await core.subscribers.reauthenticate(deaf.impi)).toMatchObject({ asked: 0 });
  await expect(core.subscribers.reauthenticate((await core.account()).impi)).rejects.toThrow('is not registered');
});

test('a pushed profile adds an identity at the S-CSCF and the P-CSCF', async () => {
  const bob = await subscriber();
  const alias = `sip:bob@${core.domain}`;
  const asAlias = async () => (await bob.ua.send('MESSAGE', bob.impu, { From: `<${alias}>;tag=1` })).status;
  await core.subscribers.import([{ ...bob.entry, impu: [alias] }]);
  expect(parseRegInfo((await notify(bob.ua, 1)).body).registrations[0]).toMatchObject({ aor: alias, state: 'active' });
  expect(await asAlias()).toBe(200);
  expect((await bob.ua.send('MESSAGE', alias)).status).toBe(200);
});

test('after each of several restarts, a NOTIFY in the old dialog has a higher CSeq, and the P-CSCF still follows', async () => {
  const bob = await subscriber();
  const scscf = await core.scscfOf(bob);
  const dialog = Dialog.asServer(await notify(bob.ua, 0), '');
  const accepted = [];
  bob.ua.onRequest = (transaction) => {
    const { request } = transaction;
    if (request.method !== 'NOTIFY') return transaction.reply(200);
    if (Dialog.idOf(request) !== dialog.id || !dialog.accept(request)) return transaction.reply(500);
    accepted.push(contactIn(request).event);
    transaction.reply(200);
  };
  for (const round of [1, 2, 3]) {
    await core.restart(scscf);
    expect((await bob.ua.send('MESSAGE', bob.impu)).status).toBe(200);
    await eventually(() => expect(accepted.filter((event) => event === 'shortened')).toHaveLength(round));
  }
  await core.subscribers.deregister(bob.impi);
  await letGo(bob);
});

test('a subscription is refreshed across a restart, and the UE is then asked to register again', async () => {
  const bob = await subscriber();
  await core.restart(await core.scscfOf(bob));
  expect((await bob.resubscribe(900)).status).toBe(200);
  expect(contactIn(await notify(bob.ua, 2)).event).toBe('shortened');
});

test('re-authentication reaches a user that the S-CSCF has lost', async () => {
  const bob = await subscriber();
  await core.restart(await core.scscfOf(bob));
  expect(await core.subscribers.reauthenticate(bob.impi)).toMatchObject({ asked: 1 });
  expect(contactIn(await notify(bob.ua, 1)).event).toBe('shortened');
});

describe('from an HSS of another make', () => {
  afterEach(async () => {
    await core.stop('hss1');
    await core.startAll();
  });

  /** Replaces the HSS, and gives the way to send a request to the user's S-CSCF. */
  async function pusherFor(account) {
    const to = { destinationHost: `${await core.scscfOf(account)}.${core.domain}`, destinationRealm: core.domain };
    let diameter: DiameterNode;
    await core.stop('hss1');
    await core.start('hss1', async (node) => {
      diameter = await startDiameter(node, {
        applications: [CX, SH, S6A],
        acceptFrom: ['icscf', 'scscf', 'as', 'mme-stub'],
      });
    });
    await core.ready();
    await eventually(() => expect(diameter.canReach(CX, { host: to.destinationHost, realm: core.domain })).toBe(true));
    return async (command, fields) =>
      (await diameter.request(command, { impi: account.impi, ...fields, ...to })).result;
  }

  test('a pushed profile takes an identity away, and one that is not valid changes nothing', async () => {
    const bob = await subscriber();
    const push = await pusherFor(bob);
    expect(await push(PPR, { userData: '<IMSSubscription>' })).toBe('ERROR_NOT_SUPPORTED_USER_DATA');
    const profile = `<ServiceProfile><PublicIdentity><Identity>${bob.impu}</Identity></PublicIdentity></ServiceProfile>`;
    const userData = `<IMSSubscription><PrivateID>${bob.impi}</PrivateID>${profile}</IMSSubscription>`;
    expect(await push(PPR, { userData })).toBe('SUCCESS');
    const { registrations } = parseRegInfo((await notify(bob.ua, 1)).body);
    expect(registrations.map(({ state }) => state)).toEqual(['active', 'terminated', 'terminated']);
    const refusal = await bob.ua.send('MESSAGE', bob.impu, { From: `<${bob.tel}>;tag=1` });
    expect(refusal.get('Warning')).toMatch(/pcscf1.*not registered/);
  });

  test('an RTR that names only the private identity ends the registration', async () => {
    const bob = await subscriber();
    expect(await (await pusherFor(bob))(RTR, { reason: { code: 'PERMANENT_TERMINATION' } })).toBe('SUCCESS');
    await letGo(bob);
  });

  test('an RTR for NEW_SERVER_ASSIGNED drops the user with no word to the UE or the P-CSCF', async () => {
    const bob = await subscriber();
    const scscf = await core.scscfOf(bob);
    const [push, before, wire] = [await pusherFor(bob), await core.gauge(scscf, 'users'), core.wire.fromNow()];
    await push(RTR, { impus: [bob.impu], reason: { code: 'NEW_SERVER_ASSIGNED' } });
    expect(await core.gauge(scscf, 'users')).toBe(before - 1);
    expect(wire.sip().filter(({ message }) => message.method === 'NOTIFY')).toEqual([]);
  });
});
