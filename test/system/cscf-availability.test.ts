import { once } from 'node:events';
import { CX, LIR, S6A, SH } from '@reims/ims';
import { startDiameter } from '@reims/runtime';
import { SipStack } from '@reims/sip';
import { afterEach, describe, expect, test } from 'vitest';
import { sipEndpoint } from '../support/accounts.ts';
import { BareUa } from '../support/bare-ua.ts';
import { Core, eventually, sharedCore, startCore } from '../support/core.ts';

describe('a core', () => {
  const core = sharedCore({
    nodes: { scscf1: { capabilities: [1] }, scscf2: { capabilities: [1, 2] } },
    scscf: { minExpiresS: 60, maxExpiresS: 3600, routeOutside: false },
    diameter: { peerWaitMs: 200 },
  });
  afterEach(() => core.startAll());
  const placeOf = async (options = {}) => core.scscfOf(await core.user({ subscribe: false }, options));

  test('grants lifetimes within its limits, and answers 423 below them', async () => {
    const ua = await BareUa.open(core.config, await core.account());
    const tooBrief = await ua.register({ Expires: 59 });
    expect([tooBrief.status, tooBrief.get('Min-Expires')]).toEqual([423, '60']);
    expect((await ua.register({ Expires: 9999 })).get('Contact')).toMatch(/;expires=3600$/);
  });

  test('that routes to no other domain answers 404', async () => {
    const [alice, peer] = [await core.user(), await BareUa.open(core.config)];
    await expect(alice.phone.message(peer.uri, 'hello')).rejects.toThrow('404');
  });

  test('spreads new users over its S-CSCFs', async () => {
    const places: string[] = [];
    for (let user = 0; user < 8; user++) places.push(await placeOf());
    expect(places.sort()).toEqual([...Array(4).fill('scscf1'), ...Array(4).fill('scscf2')]);
  });

  test('needs the mandatory capabilities, and prefers the optional ones', async () => {
    const [mandatory, optional] = [{ capabilities: { mandatory: [2] } }, { capabilities: { optional: [2] } }];
    for (const options of [mandatory, mandatory, optional, optional]) expect(await placeOf(options)).toBe('scscf2');
    await core.stop('scscf2');
    expect(await placeOf(optional)).toBe('scscf1');
    await expect(placeOf(mandatory)).rejects.toThrow(/504.*capabilities/);
  });

  test('passes over a dead I-CSCF, and answers 504 when none is left', async () => {
    await core.stop('icscf1');
    const [alice, bob] = [await core.user(), await core.user()];
    for (const text of ['one', 'two']) expect((await alice.phone.message(bob.impu, text)).status).toBe(200);
    await core.stop('icscf2');
    await expect(alice.phone.message(bob.impu, 'three')).rejects.toThrow(/504.*no I-CSCF/);
    await expect(placeOf()).rejects.toThrow(/504.*no I-CSCF/);
  });

  test('with its HSS down answers 504, keeps its calls, and loses no registration', async () => {
    const [alice, bob, carol] = [await core.user(), await core.user(), await core.account()];
    const call = await alice.phone.call(bob.impu).answered;
    await core.stop('hss1');
    await expect(core.registered(carol)).rejects.toThrow(/504.*Diameter/);
    await expect(alice.phone.call(bob.impu).answered).rejects.toThrow(/504.*Diameter/);
    await call.hangUp();
    await core.startAll();
    expect((await alice.phone.message(bob.impu, 'hello')).status).toBe(200);
  });

  test('drops a call that is cancelled while the HSS is being asked', async () => {
    const [alice, bob] = [await core.user(), await core.user()];
    const serverName = `sip:${await core.scscfOf(bob)}.${core.domain}`;
    const held: (() => void)[] = [];
    await core.stop('hss1');
    await core.start('hss1', async (node) => {
      const diameter = await startDiameter(node, {
        applications: [CX, SH, S6A],
        acceptFrom: ['icscf', 'scscf', 'as', 'mme-stub'],
      });
      diameter.handle(LIR, () => new Promise((answer) => held.push(() => answer({ result: 'SUCCESS', serverName }))));
    });
    await core.ready();
    const wire = core.wire.fromNow();
    const outgoing = alice.phone.call(bob.impu);
    await eventually(() => expect(held).toHaveLength(1));
    outgoing.cancel();
    await expect(outgoing.answered).rejects.toThrow('487');

    // A later request along the same way shows that the INVITE is not merely slow.
    const later = alice.phone.message(bob.impu, 'hello');
    await eventually(() => expect(held).toHaveLength(2));
    for (const answer of held) answer();
    await later;
    expect(wire.sip().filter(({ from, message }) => from.startsWith('icscf') && message.method === 'INVITE')).toEqual(
      [],
    );
    await core.stop('hss1');
  });
});

test('nodes may start in any order', async () => {
  const core = await new Core().prepare();
  for (const name of ['pcscf1', 'icscf2', 'scscf1', 'hss1']) await core.start(name);
  await core.ready();
  const { phone, impu } = await core.user();
  expect((await phone.message(impu, 'hello')).status).toBe(200);
});

test('a call works with UDP between the nodes', async () => {
  const core = await startCore({ sip: { coreTransport: 'udp' } });
  const [alice, bob] = [await core.user(), await core.user({ pcscf: 'pcscf2' })];
  const ringing = once(bob.phone, 'call');
  await (await alice.phone.call(bob.impu).answered).hangUp();
  expect(await (await ringing)[0].call.ended).toBe('the other end hung up');
});

describe("a P-CSCF's access listener", () => {
  test('gives UAs its advertised address, and keeps it from the core', async () => {
    const advertised = { advertisedAddress: '127.0.0.99', advertisedPort: 5099 };
    const core = await startCore({ nodes: { pcscf1: { access: { port: 5070, ...advertised } } } });
    const [alice, bob] = [await core.user(), await core.account()];
    const ua = await BareUa.open(core.config, bob);
    ua.nextHop = { ...sipEndpoint(core.config, 'pcscf1'), port: 5070 };
    await ua.register();
    ua.onRequest = (transaction) => transaction.reply(486);
    await expect(alice.phone.call(bob.impu).answered).rejects.toThrow('486');
    const [invite] = ua.received;
    expect([invite.via.host, invite.first('Record-Route')]).toEqual(['127.0.0.99', '<sip:127.0.0.99:5099;lr>']);

    const ringing = once(alice.phone, 'call');
    const ok = await ua.send('INVITE', alice.impu, { Route: '<sip:127.0.0.99:5099;lr>' });
    expect(ok.list('Record-Route').at(-1)).toBe('<sip:127.0.0.99:5099;lr>');
    expect((await ringing)[0].invite.getAll('Via').filter((via) => via.includes('127.0.0.99'))).toEqual([]);

    ua.nextHop = sipEndpoint(core.config, 'pcscf1');
    expect((await ua.send('MESSAGE', alice.impu)).status).toBe(403);
  });

  test.each(['udp', 'tcp'])('on IPv6 joins a phone on %s to one on IPv4', async (transport) => {
    // Every test on the machine shares ::1, so the port is one that was free just now.
    const probe = new SipStack({ name: 'probe', handler: { request() {} } });
    const { port } = await probe.listen({ address: '::1', port: 0 });
    await probe.close();
    const core = await startCore({ nodes: { pcscf1: { access: { address: '::1', port } } } });
    const bob = await core.user({ transport, access: { address: '::1', pcscfs: [{ address: '::1', port }] } });
    const alice = await core.user();
    const ringing = once(bob.phone, 'call');
    const call = await alice.phone.call(bob.impu).answered;
    await (await (await ringing)[0].established).hangUp();
    expect(await call.ended).toBe('the other end hung up');
    await core.restart(await core.scscfOf(bob));
    expect((await alice.phone.message(bob.impu, 'restored')).status).toBe(200);
  });
});

test('nothing is left once every user has gone', async () => {
  const core = await startCore({ sip: { t1Ms: 100 }, scscf: { challengeS: 1 } });
  const tcp = { transport: 'tcp' };
  const [alice, bob, carol] = [
    await core.user(tcp),
    await core.user(tcp),
    await core.user({ ...tcp, autoAnswer: false }),
  ];
  await (await alice.phone.call(bob.impu).answered).hangUp();
  const cancelled = alice.phone.call(carol.impu);
  await cancelled.ringing;
  cancelled.cancel();
  await expect(cancelled.answered).rejects.toThrow('487');
  const silent = await core.account();
  await (await BareUa.open(core.config, silent)).sendRegister();

  await core.restart(await core.scscfOf(bob));
  for (const { phone } of [alice, bob, carol]) await phone.register();
  await alice.phone.deregister();
  await bob.phone.deregister();
  await core.subscribers.deregister(carol.impi);

  const GAUGES = {
    pcscf: ['registrations', 'reg_subscriptions', 'dialogs', 'sip_transactions'],
    icscf: ['diameter_pending_requests', 'sip_transactions'],
    scscf: ['users', 'challenges', 'as_visits', 'diameter_pending_requests', 'sip_transactions'],
  };
  for (const { name, role } of core.config.nodes) {
    for (const gauge of GAUGES[role] ?? [])
      await eventually(async () => expect(await core.gauge(name, gauge), `${gauge} of ${name}`).toBe(0));
  }
});
