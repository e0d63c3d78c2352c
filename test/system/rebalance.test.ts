import { NodeDrain } from '@reims/lab';
import { afterEach, describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore, startCore } from '../support/core.ts';
import { callAndHangUp, statusOf } from '../support/outside-as.ts';

const QUICK = {
  rebalance: { usersPerSecond: 100, intervalMs: 50, retryMs: 50, graceMs: 200 },
  hss: { reassignmentHoldMs: 1 },
  nodes: { scscf1: { capabilities: [1] }, scscf2: { capabilities: [2] } },
};
const PLAIN = { subscribe: false, obeys504: false };
const AT_1 = { capabilities: { optional: [1] } };
const AT_2 = { capabilities: { optional: [2] } };

const empties = (drain) => eventually(async () => expect(await drain.progress()).toMatchObject({ empty: true }));

async function several(count, make) {
  const made = [];
  while (made.length < count) made.push(await make());
  return made;
}

test('S-CSCFs that return get equal shares, but no user who is better off where they are', async () => {
  const core = await startCore({
    ...QUICK,
    rebalance: { ...QUICK.rebalance, enabled: true },
    nodes: { ...QUICK.nodes, scscf3: { role: 'scscf', host: 33 } },
  });
  await Promise.all([core.stop('scscf2'), core.stop('scscf3')]);
  const choosy = await several(2, () => core.user(PLAIN, AT_1));
  await several(10, () => core.user(PLAIN));
  await core.startAll();
  const loads = () => Promise.all(['scscf1', 'scscf2', 'scscf3'].map((name) => core.gauge(name, 'users')));
  await eventually(async () => expect(await loads()).toEqual([4, 4, 4]));
  for (const user of choosy) expect(await core.scscfOf(user)).toBe('scscf1');
});

describe('a drain of an S-CSCF', () => {
  async function draining(settings = {}) {
    const core = await startCore({ ...QUICK, ...settings });
    return { core, drain: new NodeDrain(core, 'scscf1') };
  }

  test('loses no message, call or refresh of the users who move', async () => {
    const { core, drain } = await draining();
    const users = await several(6, () => core.user(PLAIN, AT_1));
    let moving = true;
    const traffic = users.map(async ({ phone }, index) => {
      const { impu } = users[(index + 1) % users.length];
      while (moving) await (index % 2 ? phone.message(impu, 'hello') : callAndHangUp(phone, impu));
      await phone.register();
    });
    await drain.begin();
    await eventually(async () => expect((await drain.progress()).users).toBe(0));
    moving = false;
    await Promise.all(traffic);
    await empties(drain);
  });

  test('keeps every device and every identity of a subscription, with no REGISTER', async () => {
    const { core, drain } = await draining();
    const [home, work] = ['home', 'work'].map((name) => `sip:${name}@${core.domain}`);
    const account = await core.account({ ...AT_1, sets: [{ identities: [home] }, { identities: [work] }] });
    const phones = [
      await core.registered(account, PLAIN),
      await core.registered(account, { ...PLAIN, pcscf: 'pcscf2' }),
      await core.registered({ ...account, impu: work }, PLAIN),
    ];
    const alice = await core.user(PLAIN, AT_2);
    const wire = core.wire.fromNow();
    await drain.begin();
    await empties(drain);
    await core.stop('scscf1');

    for (const phone of phones) expect(await statusOf(phone.message(alice.impu, 'hello'))).toBe(200);
    const reached = phones.map((phone) => new Promise((resolve) => phone.once('message', resolve)));
    for (const impu of [home, work]) await alice.phone.message(impu, 'hello');
    await Promise.all(reached);
    expect(wire.sip().filter(({ message }) => message.method === 'REGISTER')).toEqual([]);
  });

  test('does not cut short the registration of a UA that subscribes, and then ignores the NOTIFY', async () => {
    const { core, drain } = await draining();
    const account = await core.account(AT_1);
    const ua = await BareUa.open(core.config, account);
    await ua.register();
    await ua.send('SUBSCRIBE', account.impu, { Event: 'reg' });
    await drain.begin();
    await eventually(() => expect(ua.received.at(-1).body).toContain('event="shortened"'));
    // A REGISTER with no Contact only asks.
    const [, left] = /expires=(\d+)/.exec((await ua.register({ Contact: undefined })).get('Contact'));
    expect(Number(left)).toBeGreaterThan(core.config.scscf.shortenedExpiresS);
  });

  test('leaves a user in the midst of a registration alone until that is done', async () => {
    const { core, drain } = await draining();
    const ua = await BareUa.open(core.config, await core.account(AT_1));
    await ua.register();
    const challenge = await ua.sendRegister();
    await drain.begin();
    await eventually(async () =>
      expect((await drain.progress()).staying).toEqual({ 'a registration is under way': 1 }),
    );
    expect((await ua.sendRegister({ Authorization: ua.answer(challenge) })).status).toBe(200);
    await empties(drain);
  });

  test('keeps serving whom no other can take, says why, and can be undone', async () => {
    const { core, drain } = await draining();
    await drain.begin();
    const bound = await core.user(PLAIN, { capabilities: { mandatory: [1] } });
    const staying = { 'no other S-CSCF with the capabilities needed is in service': 1 };
    await eventually(async () => expect(await drain.progress()).toMatchObject({ users: 1, staying, empty: false }));
    const other = await core.user(PLAIN, AT_1);
    expect([await core.scscfOf(bound), await core.scscfOf(other)]).toEqual(['scscf1', 'scscf2']);
    await callAndHangUp(other.phone, bound.impu);
    await expect(new NodeDrain(core, 'scscf2').begin()).rejects.toThrow('scscf2 is the last scscf in service');

    await drain.undo();
    expect(await core.scscfOf(await core.user(PLAIN, AT_1))).toBe('scscf1');
    await expect(drain.progress()).rejects.toThrow('scscf1 is back in service');
  });

  test('moves no user whose P-CSCF could not be told', async () => {
    const { core, drain } = await draining({ pcscf: { subscribeToRegEvent: false } });
    await core.user(PLAIN, AT_1);
    await drain.begin();
    await eventually(async () =>
      expect(Object.keys((await drain.progress()).staying).join()).toContain('no reg-event'),
    );
  });

  test('is refused without restoration', async () => {
    const { drain } = await draining({ restoration: { scscf: false } });
    await expect(drain.begin()).rejects.toThrow('restoration.scscf is off');
  });
});

describe('a core', () => {
  const core = sharedCore(QUICK);
  afterEach(() => core.startAll());

  test('has a drained I-CSCF finish the call that rings through it, and take no other', async () => {
    await core.stop('icscf2');
    const [alice, bob] = [await core.user(), await core.user({ autoAnswer: false })];
    const ringing = new Promise((resolve) => bob.phone.once('call', resolve));
    const call = alice.phone.call(bob.impu);
    const incoming = await ringing;
    await core.startAll();

    const drain = new NodeDrain(core, 'icscf1');
    await drain.begin();
    const wire = core.wire.fromNow();
    for (const text of ['one', 'two']) await alice.phone.message(bob.impu, text);
    expect(wire.diameter().map(({ from }) => from)).not.toContain('icscf1');
    expect(await drain.progress()).toMatchObject({ requests: 1, empty: false });
    incoming.answer();
    const answered = await call.answered;
    await empties(drain);
    await core.stop('icscf1');
    await answered.hangUp();
  });

  test('lets no UA hand a user over, or ask for the load', async () => {
    const account = await core.account(AT_1);
    const ua = await BareUa.open(core.config, account);
    await ua.register();
    for (const target of ['handover@icscf1', 'handover@scscf1', 'load@scscf1']) {
      const uri = `sip:${target}.${core.domain};lr`;
      expect((await ua.send('OPTIONS', uri)).status).toBeGreaterThan(400);
    }
    expect(await core.scscfOf(account)).toBe('scscf1');
  });
});
