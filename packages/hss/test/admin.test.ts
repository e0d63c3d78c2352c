import { readSubscriberFile, writeSubscriberCsv } from '@reims/ims';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { backupOf, KEYS, newUser, startHss, type TestHss } from './harness.ts';

let hss: TestHss;
beforeAll(async () => {
  hss = await startHss();
});
afterAll(() => hss.stop());
beforeEach(() => hss.forgetPushes());

const criteria = [{ priority: 1, server: 'sip:as.example', serviceInfo: 'a, "b"\n<c>' }];
const path = (id: string) => `/subscribers/${encodeURIComponent(id)}`;

async function registered(fields = {}) {
  const user = await hss.add(fields);
  await hss.register(user);
  return user;
}

describe('reading', () => {
  test('a subscriber is found by any identity, with its backup and no secret', async () => {
    const user = await registered(KEYS);
    for (const id of [user.id.impi, user.imsi, user.msisdn, `+${user.msisdn}`, ...user.impus]) {
      const { body } = await hss.admin('GET', path(id));
      expect(body).toMatchObject({
        impi: user.id.impi,
        impus: user.impus,
        state: 'registered',
        scscf: 'scscf1',
        auth: 'aka',
      });
      expect(body.sets[0].restoration).toEqual([backupOf(user)]);
    }
    const shown = JSON.stringify([
      await hss.show(user),
      await hss.show(await hss.add()),
      await hss.admin('GET', '/subscribers'),
    ]);
    for (const secret of [KEYS.k, KEYS.op, 'secret-word']) expect(shown).not.toContain(secret);
    expect(await hss.admin('GET', path('nobody'))).toEqual({
      status: 404,
      body: { error: 'no subscriber has the identity nobody' },
    });
  });

  test('pages add up to the whole list, which starts with the demo subscribers', async () => {
    const whole = (await hss.admin('GET', '/subscribers')).body;
    expect(whole.subscribers[0]).toMatchObject({ imsi: '001010000000001', state: 'not-registered', scscf: null });
    const paged = [];
    for (let after = '0'; after !== null; ) {
      const { body } = await hss.admin('GET', `/subscribers?limit=3&after=${after}`);
      paged.push(...body.subscribers);
      after = body.next;
    }
    expect({ subscribers: paged, next: null }).toEqual(whole);
    expect((await hss.admin('GET', '/subscribers?limit=lots')).status).toBe(400);
  });
});

describe('importing', () => {
  test('the same record again keeps the registration and the SQN, and tells nobody', async () => {
    const user = await registered({ ...KEYS, sqn: 64 });
    await hss.scscf1.cx.multimediaAuth(user.id);
    const before = await hss.show(user);
    expect(await hss.provision(user.entry, newUser().entry)).toEqual({ added: 1, updated: 1 });
    expect(await hss.show(user)).toEqual({ ...before, sqn: 96 });
    expect(await hss.scscf1.pushes()).toEqual([]);
    await hss.provision({ ...user.entry, sqn: 9000 });
    expect((await hss.show(user)).sqn).toBe(9000);
  });

  test('new criteria, a new identity or a new password is pushed', async () => {
    const user = await registered();
    await hss.provision({ ...user.entry, criteria, impu: ['sip:alias@x'] });
    await hss.provision({ ...user.entry, criteria, impu: ['sip:alias@x'], password: 'another' });
    const [first, second, ...rest] = await hss.scscf1.pushes();
    expect(first.profile.profiles[0]).toMatchObject({
      criteria,
      identities: ['sip:alias@x', ...user.impus].map((uri) => ({ uri })),
    });
    expect(second).toEqual({
      impi: user.id.impi,
      newCredentials: true,
      digest: (await hss.scscf1.cx.multimediaAuth(user.id)).digest,
    });
    expect([first.digest, rest]).toEqual([undefined, []]);
    expect((await hss.show(user)).sets[0].restoration).toEqual([backupOf(user)]);
  });

  test.each([
    ['loses an identity', 'SERVER_CHANGE', (uris) => uris.slice(1)],
    ['has one barred', 'SERVER_CHANGE', (uris) => uris.map((uri, n) => ({ uri, barred: n === 0 }))],
    ['has all barred', 'PERMANENT_TERMINATION', (uris) => uris.map((uri) => ({ uri, barred: true }))],
    ['is replaced', 'PERMANENT_TERMINATION', () => ['sip:replacement@x']],
  ])('a set that %s is de-registered with %s', async (_, reason, change) => {
    const user = await registered();
    await hss.provision({ ...user.entry, sets: [{ identities: change(user.impus) }] });
    expect(await hss.scscf1.pushes()).toEqual([{ impis: [user.id.impi], impus: user.impus, reason }]);
    expect(await hss.show(user)).toMatchObject({
      state: 'not-registered',
      serverName: null,
      sets: [{ restoration: [] }],
    });
  });

  test('two subscribers can swap numbers in one import', async () => {
    const [one, two] = [await registered(), await hss.add()];
    await hss.provision({ ...one.entry, msisdn: two.msisdn }, { ...two.entry, msisdn: one.msisdn });
    expect((await hss.admin('GET', path(one.msisdn))).body).toMatchObject({
      impi: two.id.impi,
      state: 'not-registered',
    });
    expect(await hss.scscf1.pushes()).toMatchObject([{ impis: [one.id.impi], reason: 'SERVER_CHANGE' }]);
  });

  test('linking subscribers of two S-CSCFs leaves one', async () => {
    const [one, two] = [await registered(), await hss.add()];
    await hss.register(two, hss.scscf2);
    await hss.provision(
      ...[one, two].map(({ entry, impus }) => ({
        ...entry,
        sets: [{ identities: impus }, { identities: ['sip:family@x'] }],
      })),
    );
    expect([(await hss.show(one)).scscf, (await hss.show(two)).state]).toEqual(['scscf1', 'not-registered']);
    expect(await hss.scscf2.pushes()).toMatchObject([{ impis: [two.id.impi], reason: 'SERVER_CHANGE' }]);
  });

  test('a device that joins a shared set takes its criteria', async () => {
    const identities = ['sip:joined@x'];
    await hss.add({ sets: [{ identities, criteria }] });
    expect((await hss.show(await hss.add({ sets: [{ identities }] }))).sets).toMatchObject([
      { criteria, impis: { length: 2 } },
    ]);
  });

  test('one bad entry stops them all, and the error says why', async () => {
    const [old, good] = [await hss.add(), newUser({ sets: [{ identities: ['sip:good@x'] }] })];
    const faults = [
      [{ ...newUser().entry, imsi: '1.01E+12' }, /^entry 2, imsi: expected 14 or 15 digits/],
      [good.entry, /is listed twice$/],
      [{ ...newUser().entry, msisdn: old.msisdn }, /also belongs to .*to share an identity/],
      [
        { impi: 'twin@x', imsi: old.imsi, password: 'p', sets: [{ identities: ['sip:twin@x'] }] },
        /imsi \d+ also belongs to/,
      ],
      [newUser({ sets: [{ identities: ['sip:two@x', 'SIP:two@X'] }] }).entry, /sip:two@x is listed twice/],
      [
        newUser({ sets: [{ identities: [{ uri: 'sip:good@x', barred: true }] }] }).entry,
        /different barring or criteria/,
      ],
      [{ psi: old.id.impu, applicationServer: 'sip:as' }, /both a PSI and a user's identity/],
    ] as const;
    for (const [entry, error] of faults) {
      expect(await hss.admin('POST', '/subscribers', [good.entry, entry])).toEqual({
        status: 400,
        body: { error: expect.stringMatching(error) },
      });
    }
    expect((await hss.admin('POST', '/subscribers', {})).status).toBe(400);
    expect((await hss.admin('GET', path(good.imsi))).status).toBe(404);
  });

  test('an export, through CSV, makes another HSS the same', async () => {
    await hss.addSharing();
    await hss.add({
      ...KEYS,
      sqn: 2 ** 40,
      amf: '0001',
      criteria,
      capabilities: { optional: [1] },
      impi: 'odd@x',
      impu: ['tel:+1'],
    });
    await hss.add({
      password: ' =1+1;"ü"',
      sets: [{ identities: [{ uri: 'sip:e1@x', barred: true }], criteria: [] }, { identities: ['sip:e2@x'] }],
    });
    await hss.provision({ psi: 'sip:e3@x', applicationServer: 'sip:as' }, { psi: 'sip:e4@x', criteria });
    const exported = (await hss.admin('GET', '/export')).body;
    expect(exported).toContainEqual(expect.objectContaining({ ...KEYS, sqn: 2 ** 40, impi: 'odd@x' }));

    const copy = await startHss({ hss: { demoSubscribers: false } });
    onTestFinished(() => copy.stop());
    expect((await copy.admin('GET', '/export')).body).toEqual([]);
    await copy.provision(...readSubscriberFile(writeSubscriberCsv(exported)));
    expect((await copy.admin('GET', '/export')).body).toEqual(exported);
  });
});

describe('de-registering and removing', () => {
  test('the operator de-registers a user with a reason, and the backup goes', async () => {
    const user = await registered();
    const deregister = (body: object) => hss.admin('POST', `${path(user.msisdn)}/deregister`, body);
    expect((await deregister({ reason: 'BORED' })).status).toBe(400);
    expect((await deregister({ reason: 'SERVER_CHANGE', text: 'why' })).body).toEqual({
      id: user.id.impi,
      sent: 1,
      confirmed: 1,
    });
    expect(await hss.scscf1.pushes()).toEqual([
      { impis: [user.id.impi], impus: user.impus, reason: 'SERVER_CHANGE', text: 'why' },
    ]);
    expect(await hss.show(user)).toMatchObject({
      state: 'not-registered',
      serverName: null,
      sets: [{ restoration: [] }],
    });
    expect((await deregister({})).body.sent).toBe(0);
  });

  test('removing one of two who share an identity leaves the other registered', async () => {
    const [phone, tablet] = await hss.addSharing();
    await Promise.all([hss.register(phone), hss.register(tablet)]);
    expect((await hss.admin('DELETE', path(phone.id.impu))).status).toBe(409);
    expect((await hss.admin('DELETE', path(phone.imsi))).body).toEqual({ id: phone.id.impi, sent: 1, confirmed: 1 });
    expect(await hss.scscf1.pushes()).toMatchObject([{ impis: [phone.id.impi], reason: 'PERMANENT_TERMINATION' }]);
    expect((await hss.admin('GET', path(phone.imsi))).status).toBe(404);
    expect(await hss.show(tablet)).toMatchObject({ scscf: 'scscf1', sets: [{ restoration: [backupOf(tablet)] }] });
  });

  test('a PSI is added, listed and removed', async () => {
    const psi = 'sip:service@x';
    await hss.admin('POST', '/psis', [{ psi, criteria }]);
    await hss.scscf1.cx.serverAssignment({ impu: psi, type: 'UNREGISTERED_USER' });
    expect((await hss.admin('GET', '/psis')).body.at(-1)).toMatchObject({ psi, criteria, scscf: 'scscf1' });
    expect((await hss.admin('DELETE', path(psi))).status).toBe(404);
    expect((await hss.admin('DELETE', `/psis/${psi}`)).body).toEqual({ id: psi, sent: 1, confirmed: 1 });
    expect((await hss.admin('DELETE', `/psis/${psi}`)).status).toBe(404);
  });
});

test('default criteria apply to sets that have none, and bad ones stop the start', async () => {
  const own = await startHss({ hss: { defaultCriteria: criteria } });
  onTestFinished(() => own.stop());
  expect((await own.register(await own.add())).profile?.profiles[0].criteria).toMatchObject(criteria);
  expect((await own.register(await own.add({ criteria: [] }))).profile?.profiles[0].criteria).toEqual([]);
  await expect(startHss({ hss: { defaultCriteria: [{ priority: 1, server: 'as' }] } })).rejects.toThrow(
    'hss.defaultCriteria.0.server: expected a SIP URI',
  );
});
