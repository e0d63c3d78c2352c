import { parseDigest, parseNameAddr } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { newAccount } from '../support/accounts.ts';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore } from '../support/core.ts';

const core = sharedCore({ scscf: { maxContacts: 3 } });
const bare = (account) => BareUa.open(core.config, account);
const contactsOf = (response) => response.list('Contact').map((contact) => parseNameAddr(contact).uri);
const backupOf = async (account) => (await core.stored(account)).sets[0].restoration[0];
const fullyBackedUp = (account) =>
  eventually(async () => {
    const [{ subscription, pcscfSubscription }] = (await backupOf(account)).contacts;
    expect(subscription && pcscfSubscription).toBeDefined();
  });

describe.each([
  ['SIP Digest', false],
  ['Digest-AKAv1-MD5', true],
])('with %s', (scheme, aka) => {
  test('a user registers under each alias, and gets the whole set', async () => {
    const account = await core.account({ aka });
    const aliases = [account.impu, account.tel, `sip:${account.impi}`];
    for (const impu of aliases) {
      const phone = await core.registered(account, { impu });
      expect(phone.binding.identities).toEqual(aliases);
      expect(await core.stored(account)).toMatchObject({ state: 'registered' });
      await phone.deregister();
      expect(await core.stored(account)).toMatchObject({ state: 'not-registered', scscf: null });
    }
  });

  test('the path, contact and scheme are backed up', async () => {
    const { phone, ...account } = await core.user({}, { aka });
    expect(await backupOf(account)).toMatchObject({
      scheme,
      contacts: [{ path: phone.binding.path[0], contact: `<${phone.contactUri}>;expires=600000`, initialCseq: 2 }],
    });
  });

  test('a refresh that changes nothing costs no SAR', async () => {
    const { phone, ...account } = await core.user({}, { aka });
    await fullyBackedUp(account);
    const wire = core.wire.fromNow();
    const { serviceRoute } = phone.binding;
    for (let round = 0; round < 3; round++) expect((await phone.register()).serviceRoute).toEqual(serviceRoute);
    expect(wire.assignments(account)).toEqual([]);
  });

  test('a wrong secret gets 403, and leaves no S-CSCF assigned', async () => {
    const account = await core.account({ aka });
    const secret = aka ? { ...account.secret, k: 'ff'.repeat(16) } : { password: 'wrong' };
    await expect(core.registered(account, { secret })).rejects.toThrow(/403.*check the password or key/);
    await eventually(async () => expect(await core.stored(account)).toMatchObject({ scscf: null }));
  });

  test("a stranger's failed REGISTER and de-registration harm nobody", async () => {
    const bob = await core.user({}, { aka });
    const stranger = await bare(bob);
    for (const headers of [{}, { Contact: '*', Expires: 0 }]) {
      expect((await stranger.register(headers, { password: 'guess' })).status).toBe(403);
    }
    expect((await stranger.send('MESSAGE', bob.impu)).status).toBe(403);
    await (await core.user()).phone.message(bob.impu, 'still there?');
    expect(stranger.received).toEqual([]);
  });
});

test('a USIM that is ahead of the HSS is resynchronised', async () => {
  const account = await core.account({ aka: true });
  await core.registered(account, { secret: { ...account.secret, sqn: 1_000_000 } });
  expect((await core.stored(account)).sqn).toBeGreaterThan(1_000_000);
  expect(core.wire.diameter(account).filter(({ item }) => item?.authorization)).toHaveLength(1);
});

test('CK and IK reach the P-CSCF and not the UE', async () => {
  const wire = core.wire.fromNow();
  const response = await (await bare(await core.account({ aka: true }))).sendRegister();
  const keysIn = (message) =>
    [...parseDigest(message.get('WWW-Authenticate')).keys()].filter((key) => /^[ci]k$/.test(key));
  expect(keysIn(wire.sip().find(({ to, message }) => to === 'pcscf1' && message.status === 401).message)).toEqual([
    'ck',
    'ik',
  ]);
  expect(keysIn(response)).toEqual([]);
});

test.each([
  ['its private identity', ({ impi }) => impi],
  ['a bare IMSI', ({ imsi }) => imsi],
  ['its bare number', ({ tel }) => tel.slice(4)],
])('a softphone that first sends no Authorization may answer with %s', async (_, usernameOf) => {
  const account = await core.account();
  const ua = await bare(account);
  const response = await ua.register({}, { username: usernameOf(account) });
  expect(contactsOf(response)).toEqual([ua.uri]);
  expect(response.get('Authentication-Info')).toContain('rspauth=');
  expect((await ua.send('MESSAGE', account.impu)).status).toBe(200);
});

test("one user's credentials do not register another's identity", async () => {
  const [alice, bob] = [await core.account(), await core.account()];
  expect((await (await bare(alice)).register({ To: `<${bob.impu}>` })).status).toBe(403);
  const ua = await bare(alice);
  const Authorization = ua.answer(await ua.sendRegister());
  expect((await ua.sendRegister({ To: `<${bob.impu}>`, Authorization })).status).toBe(403);
  expect((await core.stored(bob)).state).toBe('not-registered');
});

test('an unknown user gets 403, and so does one whose identities are all barred', async () => {
  await expect(core.registered(newAccount(core.domain))).rejects.toThrow(/403.*does not know/);
  const barred = await core.account({ sets: [{ identities: [{ uri: `sip:barred@${core.domain}`, barred: true }] }] });
  await expect(core.registered(barred)).rejects.toThrow(/403.*barred/);
});

test('a barred temporary identity registers its set and refreshes it with no SAR, but may not be used', async () => {
  const [open, temporary] = [`sip:open@${core.domain}`, `sip:temporary@${core.domain}`];
  const sets = [{ identities: [open, { uri: temporary, barred: true }] }];
  const { phone, ...account } = await core.user({ impu: temporary }, { aka: true, sets });
  expect(phone.binding.identities).toEqual([open]);
  await fullyBackedUp(account);
  const wire = core.wire.fromNow();
  await phone.register();
  expect(wire.assignments(account)).toEqual([]);
  await expect(
    phone.message(open, 'hi', { From: `<${temporary}>;tag=1`, 'P-Preferred-Identity': undefined }),
  ).rejects.toThrow('403');
  await expect(phone.message(temporary, 'hi')).rejects.toThrow('404');
});

test('a replayed answer is challenged again', async () => {
  const account = await core.account();
  const [ua, copycat] = [await bare(account), await bare(account)];
  const Authorization = ua.answer(await ua.sendRegister());
  expect((await ua.sendRegister({ Authorization })).status).toBe(200);
  expect((await copycat.sendRegister({ Authorization })).status).toBe(401);
  expect((await copycat.send('MESSAGE', account.impu)).status).toBe(403);
});

test.each(['yes', 'ip-assoc-yes', 'auth-done'])(
  'a UE that claims integrity-protected="%s" is not believed',
  async (claim) => {
    const { impi, ...account } = await core.user();
    const wire = core.wire.fromNow();
    const Authorization = `Digest username="${impi}", realm="${core.domain}", nonce="", response="", integrity-protected="${claim}"`;
    expect((await (await bare(account)).sendRegister({ Authorization: [Authorization, Authorization] })).status).toBe(
      401,
    );
    const { message } = wire.sip().find(({ from, message }) => from === 'pcscf1' && message.method === 'REGISTER');
    expect(message.getAll('Authorization').map((each) => parseDigest(each).get('integrity-protected'))).toEqual(['no']);
  },
);

test('a query lists the contacts and changes nothing', async () => {
  const account = await core.account();
  const [ua, asker] = [await bare(account), await bare(account)];
  expect(contactsOf(await asker.register({ Contact: undefined }))).toEqual([]);
  await eventually(async () => expect(await core.scscfOf(account)).toBeNull());
  await ua.register();
  for (const each of [ua, asker]) expect(contactsOf(await each.register({ Contact: undefined }))).toEqual([ua.uri]);
  expect((await ua.send('MESSAGE', account.impu)).status).toBe(200);
  expect((await asker.send('MESSAGE', account.impu)).status).toBe(403);
});

test('a registration that is not refreshed ends at the HSS and at the P-CSCF', async () => {
  const account = await core.account();
  const ua = await bare(account);
  expect((await ua.register({ Expires: 1 })).status).toBe(200);
  await eventually(async () =>
    expect(await core.stored(account)).toMatchObject({ scscf: null, sets: [{ restoration: [] }] }),
  );
  expect(core.wire.assignments(account).at(-1)).toBe('TIMEOUT_DEREGISTRATION');
  await eventually(async () => expect((await ua.send('MESSAGE', account.impu)).status).toBe(403));
});

test('contacts are added, expire and are removed one by one, and the backup follows', async () => {
  const account = await core.account();
  const ua = await bare(account);
  const [a, b, c] = ['a', 'b', 'c'].map((user) => ua.uri.replace('bare', user));
  const stored = async () => (await backupOf(account)).contacts.map(({ contact }) => parseNameAddr(contact).uri);
  expect(contactsOf(await ua.register({ Contact: `<${a}>, <${b}>, <${c}>;expires=1` }))).toEqual([a, b, c]);
  await eventually(async () => expect(await stored()).toEqual([a, b]));
  expect(contactsOf(await ua.register({ Contact: `<${a}>;expires=0` }))).toEqual([b]);
  expect(await stored()).toEqual([b]);
  expect((await ua.send('MESSAGE', account.impu)).status).toBe(200);
});

test('beyond the limit of contacts, the oldest gives way', async () => {
  const ua = await bare(await core.account());
  const uris = ['a', 'b', 'c', 'd'].map((user) => ua.uri.replace('bare', user));
  expect((await ua.register({ Contact: uris.map((uri) => `<${uri}>`) })).status).toBe(403);
  for (const uri of uris) await ua.register({ Contact: `<${uri}>` });
  expect(contactsOf(await ua.register({ Contact: undefined }))).toEqual(uris.slice(1));
});

test('Contact: * removes every contact, on every flow, but only with Expires: 0', async () => {
  const account = await core.account();
  const [first, second] = [await bare(account), await bare(account)];
  for (const ua of [first, second]) await ua.register();
  expect((await first.register({ Contact: '*' })).status).toBe(400);
  const response = await first.register({ Contact: '*', Expires: 0 });
  expect([response.status, contactsOf(response)]).toEqual([200, []]);
  expect((await core.stored(account)).state).toBe('not-registered');
  for (const ua of [first, second])
    await eventually(async () => expect((await ua.send('MESSAGE', account.impu)).status).toBe(403));
});

test('a REGISTER whose CSeq is not above the last one fails, and changes nothing', async () => {
  const account = await core.account();
  const ua = await bare(account);
  ua.sequence = 10;
  await ua.register();
  ua.sequence = 0;
  expect((await ua.register({ Expires: 0 })).status).toBe(400);
  expect((await core.stored(account)).state).toBe('registered');
  expect((await ua.register({ Expires: 0, 'Call-ID': 'another' })).status).toBe(200);
});

test('when a contact moves to another flow, the old flow may no longer send', async () => {
  const account = await core.account();
  const [before, after] = [await bare(account), await bare(account)];
  const Contact = '<sip:behind-nat@phone.invalid>';
  await before.register({ Contact });
  await eventually(async () => expect((await backupOf(account)).contacts[0].pcscfSubscription).toBeDefined());
  await after.register({ Contact });
  await eventually(async () => expect((await before.send('MESSAGE', account.impu)).status).toBe(403));
  expect((await after.send('MESSAGE', account.impu)).status).toBe(200);
  expect(before.received).toEqual([]);
});

test("a USIM's new contact replaces its old one", async () => {
  const { phone: old, ...account } = await core.user({}, { aka: true });
  const phone = await core.registered(account, { pcscf: 'pcscf2' });
  expect((await backupOf(account)).contacts).toMatchObject([{ path: phone.binding.path[0] }]);
  await eventually(() => expect(old.binding).toBeUndefined());
});

test('an unknown extension gets 420', async () => {
  const response = await (await bare(await core.account())).register({ Require: 'telepathy' });
  expect([response.status, response.get('Unsupported')]).toEqual([420, 'telepathy']);
});
