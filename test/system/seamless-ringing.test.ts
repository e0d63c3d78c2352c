import { Dialog, type ServerTransaction } from '@reims/sip';
import { expect, test } from 'vitest';
import { eventually } from '../support/core.ts';
import { when } from '../support/outside-as.ts';
import { acknowledge, decisionsOf, methodsOf, plainUser, seamlessCore, stopNoticed } from '../support/seamless.ts';

const { core } = seamlessCore({
  nodes: { pcscf3: { role: 'pcscf', host: 13, set: { seamless: { rejoinMs: 100 } } } },
  seamless: { rejoinMs: 60_000, holdMs: 60_000, holdRetryMs: 20 },
});

async function ringing({ criteria = undefined, withoutHss = false, calleeAt = 'pcscf2' } = {}) {
  const [alice, bob] = [await plainUser(core), await plainUser(core, calleeAt, { criteria })];
  if (withoutHss) await core.stop('hss1');
  const wire = core.wire.fromNow();
  const answer = bob.ua.onRequest;
  let transaction: ServerTransaction;
  bob.ua.onRequest = (each) => {
    if (each.request.method !== 'INVITE') return answer(each);
    transaction = each;
    each.reply(180);
  };
  const invite = alice.ua.invitation(bob.impu);
  const statuses: number[] = [];
  const flow = alice.ua.listener.flowTo({ ...alice.ua.nextHop, transport: 'udp' });
  const outgoing = alice.ua.stack.send(invite, { flow, onResponse: ({ status }) => statuses.push(status) });
  await eventually(() => expect(statuses).toContain(180));
  const { to: icscf } = wire.sip().find(({ to, message }) => to.startsWith('icscf') && message.method === 'INVITE');
  const nodes = { "caller's S-CSCF": alice.scscf, 'I-CSCF': icscf, AS: 'as1', "callee's S-CSCF": bob.scscf };
  const loses = async (node: string) => {
    await core.stop(nodes[node]);
    await eventually(() => expect(statuses.filter((status) => status === 180)).toHaveLength(2));
  };
  return { alice, bob, invite, outgoing, transaction, loses, answer: () => answer(transaction) };
}

test.each(["caller's S-CSCF", 'I-CSCF', "callee's S-CSCF"])(
  'a call rings on when the %s dies, and is answered',
  async (node) => {
    const { alice, bob, invite, outgoing, loses, answer } = await ringing();
    await loses(node);
    answer();
    const dialog = Dialog.asClient(invite, (await outgoing.outcome).response);
    acknowledge(alice.ua, dialog);
    expect((await alice.ua.exchange(dialog.request('BYE'))).status).toBe(200);
    expect(methodsOf(bob.ua)).toEqual(['INVITE', 'ACK', 'BYE']);
  },
);

test('so does one whose AS dies, if the session may go on without that', async () => {
  const criterion = when({ server: `sip:as1.${core.domain}` }, { method: 'INVITE' });
  const { outgoing, loses, answer } = await ringing({
    criteria: [{ ...criterion, defaultHandling: 'SESSION_CONTINUED' }],
  });
  await loses('AS');
  answer();
  expect((await outgoing.outcome).response.status).toBe(200);
});

test('and one that was routed while the HSS was down', async () => {
  const { outgoing, loses, answer } = await ringing({ withoutHss: true });
  await core.startAll();
  await loses("callee's S-CSCF");
  answer();
  expect((await outgoing.outcome).response.status).toBe(200);
});

test('such a call can still be cancelled', async () => {
  const { outgoing, transaction, loses } = await ringing();
  await loses("caller's S-CSCF");
  outgoing.cancel();
  expect([(await outgoing.outcome).response.status, transaction.cancelled]).toEqual([487, true]);
});

test('or declined', async () => {
  const { outgoing, transaction, loses } = await ringing();
  await loses('I-CSCF');
  transaction.reply(486);
  expect((await outgoing.outcome).response.status).toBe(486);
});

test("another user who copies a call's Call-ID and From tag is not joined to it", async () => {
  const { bob, invite, outgoing, answer } = await ringing();
  const carol = await plainUser(core);
  bob.ua.onRequest = (transaction) => transaction.reply(486);
  answer();
  expect((await outgoing.outcome).response.status).toBe(200);
  const copied = { 'Call-ID': invite.callId, From: `<${carol.impu}>;tag=${invite.fromTag}` };
  expect((await carol.ua.exchange(carol.ua.invitation(bob.impu, 0, copied))).status).toBe(486);
});

test('a phone stops ringing if the INVITE does not come again', async () => {
  const { transaction } = await ringing({ calleeAt: 'pcscf3' });
  await core.stop('pcscf1');
  await eventually(() => expect(transaction.cancelled).toBe(true));
});

test('an S-CSCF that is back has its users restored unasked, so that they outlive the HSS', async () => {
  const [alice, bob] = [await plainUser(core), await plainUser(core, 'pcscf2')];
  const wire = core.wire.fromNow();
  await stopNoticed(core, bob.scscf);
  await core.startAll();
  await eventually(() => expect(decisionsOf(wire, 'registrations').map(({ user }) => user)).toContain(bob.impu));
  await core.stop('hss1');
  expect((await alice.ua.send('MESSAGE', bob.impu)).status).toBe(200);
});

test('a call to a user whom only the HSS knows waits for the HSS', async () => {
  const [alice, bob] = [await plainUser(core), await plainUser(core, 'pcscf2')];
  const wire = core.wire.fromNow();
  await core.stop('hss1');
  await core.restart(bob.scscf);
  const answered = alice.ua.exchange(alice.ua.invitation(bob.impu));
  await eventually(() =>
    expect(
      decisionsOf(wire, 'holding')
        .map(({ text }) => text)
        .join(),
    ).toContain('INVITE'),
  );
  await core.start('hss1');
  expect((await answered).status).toBe(200);
});
