import { FORWARDING_INDICATION, SH, ShClient } from '@reims/ims';
import { startDiameter } from '@reims/runtime';
import { describe, expect, test } from 'vitest';
import { eventually, sharedCore, startCore } from '../support/core.ts';
import { callAndHangUp, inboxOf, statusOf } from '../support/outside-as.ts';

const TWO_SERVERS = { nodes: { as2: { role: 'as', host: 82 } }, as: { maxDiversions: 2 } };
const pathOf = (impu: string) => `/users/${encodeURIComponent(impu)}/forwarding`;

describe('call forwarding', () => {
  const core = sharedCore(TWO_SERVERS);
  const users = (count: number) => Promise.all(Array.from({ length: count }, () => core.user()));
  const forward = ({ impu }, forwarding) => core.subscribers.forward(impu, forwarding);
  const shOf = (wire, { impu }) => wire.diameter().filter(({ user }) => user?.impu === impu);

  test('outlives an import of the subscriber, until it is switched off', async () => {
    const [alice, bob, carol] = await users(3);
    const atCarol = inboxOf(carol.phone);
    await forward(bob, { unconditional: carol.impu });
    for (const entry of [bob.entry, { ...bob.entry, criteria: [] }]) {
      await core.subscribers.import([entry]);
      expect(await forward(bob, { unconditional: carol.impu })).toMatchObject({ attached: false });
    }
    await alice.phone.message(bob.impu, 'hello');
    expect(atCarol.map(({ body }) => body)).toEqual(['hello']);

    await forward(bob, {});
    await core.subscribers.import([bob.entry]);
    expect(await forward(bob, { unconditional: carol.impu })).toMatchObject({ attached: true });
  });

  test('sends calls and messages on, with their history, until it is switched off', async () => {
    const [alice, bob, carol] = await users(3);
    const [atBob, atCarol] = [inboxOf(bob.phone), inboxOf(carol.phone)];
    expect(await forward(bob, { unconditional: carol.impu })).toMatchObject({ attached: true });
    const wire = core.wire.fromNow();
    await callAndHangUp(alice.phone, bob.impu);
    await alice.phone.message(bob.tel, 'hello');
    expect(atCarol.map(({ method }) => method)).toEqual(['INVITE', 'MESSAGE']);
    expect(atCarol[0].list('History-Info')).toEqual([
      `<${bob.impu}>;index=1`,
      `<${carol.impu};cause=302>;index=1.1;mp=1`,
    ]);
    expect(wire.sip().some(({ from, message }) => from === 'pcscf1' && message.status === 181)).toBe(true);

    await forward(bob, {});
    await alice.phone.message(bob.tel, 'hello again');
    expect([atBob.length, atCarol.length]).toEqual([1, 2]);
    expect((await core.stored(bob)).sets[0].repository).toEqual([]);
  });

  test('can be limited to a user who is not registered, and answers for nobody', async () => {
    const [alice, bob, carol] = await users(3);
    const [atBob, atCarol] = [inboxOf(bob.phone), inboxOf(carol.phone)];
    await forward(bob, { notRegistered: carol.entry.msisdn });
    await callAndHangUp(alice.phone, bob.impu);
    await bob.phone.deregister();
    await callAndHangUp(alice.phone, bob.impu);
    expect([atBob.length, atCarol.length]).toEqual([1, 1]);
    expect(atCarol[0].list('History-Info')[1]).toBe(`<${carol.impu};user=phone;cause=404>;index=1.1;mp=1`);
    await forward(bob, {});
    expect(await statusOf(alice.phone.call(bob.impu).answered)).toBe(480);
  });

  test('follows a chain, up to as.maxDiversions', async () => {
    const [alice, ...chain] = await users(5);
    for (const at of [0, 1, 2]) await forward(chain[at], { unconditional: chain[at + 1].impu });
    const inbox = inboxOf(chain[3].phone);
    await callAndHangUp(alice.phone, chain[1].impu);
    expect(inbox[0].list('History-Info').map((entry) => /index=(.*)/.exec(entry)[1])).toEqual([
      '1',
      '1.1;mp=1',
      '1.1.1;mp=1.1',
    ]);
    expect(await statusOf(alice.phone.call(chain[0].impu).answered)).toBe(480);
  });

  test('refuses a loop, even one through a tel URI', async () => {
    const [alice, bob, carol] = await users(3);
    await forward(bob, { unconditional: carol.tel });
    await forward(carol, { unconditional: bob.tel });
    expect(await statusOf(alice.phone.call(bob.impu).answered)).toBe(482);
  });

  test('reads the HSS once, and is notified of what another AS writes', async () => {
    const [alice, bob, carol, dave] = await users(4);
    const inboxes = [bob, carol, dave].map(({ phone }) => inboxOf(phone));
    const wire = core.wire.fromNow();
    const writeAtAs2 = async (forwarding, notifications: number) => {
      await core.admin('as2').call('PUT', pathOf(bob.impu), forwarding);
      await eventually(() =>
        expect(shOf(wire, bob).filter(({ name, answer }) => name === 'PNR' && answer)).toHaveLength(notifications),
      );
    };
    await forward(bob, { unconditional: carol.impu });
    await Promise.all(['one', 'two', 'three'].map((text) => alice.phone.message(bob.impu, text)));
    await writeAtAs2({ unconditional: dave.impu }, 1);
    await alice.phone.message(bob.impu, 'four');
    await writeAtAs2({}, 2);
    await alice.phone.message(bob.impu, 'five');

    expect(inboxes.map(({ length }) => length)).toEqual([1, 3, 1]);
    const sequenceOf = ({ name, userData }) => (name === 'PUR' ? ` ${/Number>(\d+)/.exec(userData)[1]}` : '');
    expect(
      shOf(wire, bob)
        .map((each) => each.name + sequenceOf(each))
        .join(', '),
    ).toBe('UDR, PUR 0, SNR, UDR, PUR 1, PNR, UDR, PUR 2, PNR, SNR');
  });

  test('loses no turn when two servers write at once', async () => {
    const bob = await core.account();
    const write = (at: number) =>
      core.admin(`as${1 + (at % 2)}`).call('PUT', pathOf(bob.impu), { unconditional: `+100${at}` });
    await Promise.all([0, 1, 2, 3, 4, 5].map(write));
    expect((await core.stored(bob)).sets[0].repository).toMatchObject([{ sequenceNumber: 5 }]);
  });

  test("attaches the AS once, after the user's own criteria", async () => {
    const own = { priority: 9, server: `sip:as2.${core.domain}` };
    const bob = await core.account({ criteria: [own] });
    for (const attached of [true, false])
      expect(await forward(bob, { unconditional: '+100' })).toMatchObject({ attached });
    expect((await core.stored(bob)).sets[0].criteria).toMatchObject([
      own,
      { priority: 10, server: `sip:forwarding@as1.${core.domain}` },
    ]);
  });

  test.each(['bob', 'sip:bob@example.org>;x', 'sip:bob@example.org\r\nX: y', 'sip:bob@example.org:99999', 'tel:123'])(
    'refuses the target %j',
    async (unconditional) => {
      await expect(forward(await core.account(), { unconditional })).rejects.toThrow(
        /^unconditional: expected a number/,
      );
    },
  );

  test('refuses a user whom the HSS does not know', async () => {
    await expect(forward({ impu: 'tel:+100' }, {})).rejects.toThrow('tel:+100: the HSS does not know this user');
  });
});

test('forwarding survives restarts of the AS and the HSS, and without the HSS only a cached copy serves', async () => {
  const core = await startCore();
  const [alice, bob, carol] = [await core.user(), await core.user(), await core.user()];
  const inbox = inboxOf(carol.phone);
  await core.subscribers.forward(bob.impu, { unconditional: carol.impu });
  for (const node of ['as1', 'hss1']) {
    await core.restart(node);
    await alice.phone.message(bob.impu, node);
  }
  expect(inbox.map(({ body }) => body)).toEqual(['as1', 'hss1']);

  await core.stop('hss1');
  expect(await core.admin('as1').call('GET', pathOf(bob.impu))).toMatchObject({
    forwarding: { unconditional: carol.impu },
  });
  await expect(core.admin('as1').call('PUT', pathOf(bob.impu), {})).rejects.toThrow('the HSS does not answer');
});

test('repository data that the AS cannot read forwards nothing, and can be overwritten', async () => {
  const core = await startCore(TWO_SERVERS);
  let sh: ShClient;
  await core.stop('as2');
  await core.start('as2', async (node) => {
    sh = new ShClient(await startDiameter(node, { applications: [SH], connectTo: ['hss'] }));
  });
  await eventually(async () => expect((await core.admin('as2').call('GET', '/healthz')).ready).toBe(true));
  const { impu } = await core.account();
  const serviceData = '<Forwarding><Unconditional>not a URI</Unconditional></Forwarding>';
  const written = await sh.update({ impu, serviceIndication: FORWARDING_INDICATION, sequenceNumber: 0, serviceData });
  expect(written.result).toBe('SUCCESS');
  const read = async () => (await core.admin('as1').call('GET', pathOf(impu))).forwarding;
  expect(await read()).toEqual({});
  await core.subscribers.forward(impu, { unconditional: '+100' });
  expect(await read()).toEqual({ unconditional: 'tel:+100' });
});
