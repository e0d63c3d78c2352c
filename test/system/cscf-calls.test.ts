import { once } from 'node:events';
import { Dialog } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { sipEndpoint } from '../support/accounts.ts';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore } from '../support/core.ts';

const core = sharedCore();
const bare = (account?, node?) => BareUa.open(core.config, account, node);
const incoming = async (phone) => (await once(phone, 'call'))[0];

async function registeredBare(headers = {}, given?) {
  const account = given ?? (await core.account());
  const ua = await bare(account);
  expect((await ua.register(typeof headers === 'function' ? headers(ua) : headers)).status).toBe(200);
  return { ...account, ua };
}

test.each([
  ['udp', 'udp', 'pcscf1'],
  ['tcp', 'tcp', 'pcscf2'],
  ['udp', 'tcp', 'pcscf1'],
  ['tcp', 'udp', 'pcscf2'],
])('a call from %s to %s at %s has PRACK, UPDATE, re-INVITE and BYE', async (from, to, pcscf) => {
  const alice = await core.user({ transport: from });
  const bob = await core.user({ transport: to, pcscf, autoAnswer: false }, { aka: true });
  const ringing = incoming(bob.phone);
  const outgoing = alice.phone.call(bob.impu, { reliable: true });
  await (await outgoing.ringing).update();
  const [caller, callee] = await Promise.all([outgoing.answered, (await ringing).answer()]);
  expect((await caller.reinvite('sendonly')).body).toContain('a=recvonly');
  await callee.update();
  await callee.reinvite();
  const [first, second] = from === 'udp' ? [caller, callee] : [callee, caller];
  await first.hangUp();
  expect(await second.ended).toBe('the other end hung up');
});

test('a MESSAGE reaches each alias of the callee, with the identities that the network asserts', async () => {
  const [alice, bob] = [await core.user(), await core.user()];
  const number = bob.tel.slice(4);
  const { address } = sipEndpoint(core.config, 'pcscf1');
  for (const target of [bob.impu, bob.tel, `sip:${number}@${core.domain};user=phone`, `sip:${number}@${address}`]) {
    const received = once(bob.phone, 'message');
    await alice.phone.message(target, 'grüß dich', {
      'P-Asserted-Identity': '<tel:+112>',
      'P-Served-User': `<${bob.impu}>`,
    });
    const [text, request] = await received;
    expect(text).toBe('grüß dich');
    expect(request.list('P-Asserted-Identity')).toEqual([`<${alice.impu}>`, `<${alice.tel}>`]);
    expect(request.has('P-Served-User')).toBe(false);
  }
});

test('a second 2xx makes a dialog of its own, is cleaned as the first, and does not bring back one that has ended', async () => {
  const [alice, bob] = [await registeredBare(), await registeredBare()];
  let answer: (tag: string) => void;
  bob.ua.onRequest = (transaction) => {
    if (transaction.request.method !== 'INVITE') return transaction.reply(200);
    const headers = { Contact: `<${bob.ua.uri}>`, 'P-Asserted-Identity': '<tel:+1>', 'Record-Route': '<sip:evil;lr>' };
    answer = (tag) => transaction.reply(200, { tag, headers });
    answer('first');
  };
  const invite = alice.ua.invitation(bob.impu);
  const answers = [];
  const flow = alice.ua.listener.flowTo({ ...alice.ua.nextHop, transport: 'udp' });
  await alice.ua.stack.send(invite, { flow, onResponse: (each) => each.ok && answers.push(each) }).outcome;
  answer('second');
  await eventually(() => expect(answers.map(({ toTag }) => toTag)).toEqual(['first', 'second']));
  const [first, second] = answers.map((each) => each.entries().filter(([name]) => name !== 'To'));
  expect(second).toEqual(first);
  expect(answers[1].toString()).not.toMatch(/evil|tel:\+1>/);

  const dialogs = answers.map((each) => Dialog.asClient(invite, each));
  const byes = () => Promise.all(dialogs.map(async (each) => (await alice.ua.exchange(each.request('BYE'))).status));
  expect(await byes()).toEqual([200, 200]);
  for (const tag of ['first', 'second']) answer(tag);
  await eventually(() => expect(answers).toHaveLength(4));
  expect(await byes()).toEqual([481, 481]);
});

test('an anonymous caller is hidden from the callee', async () => {
  const [alice, bob] = [await registeredBare(), await registeredBare()];
  const headers = { From: '<sip:anonymous@anonymous.invalid>;tag=1', Privacy: 'id' };
  expect((await alice.ua.send('MESSAGE', bob.impu, headers)).status).toBe(200);
  expect(bob.ua.received[0].toString()).not.toContain(alice.tel.slice(4));
});

test('CANCEL stops the ringing', async () => {
  const [alice, bob] = [await core.user(), await core.user({ autoAnswer: false })];
  const ringing = incoming(bob.phone);
  const outgoing = alice.phone.call(bob.impu);
  await outgoing.ringing;
  outgoing.cancel();
  await expect(outgoing.answered).rejects.toThrow('487');
  expect(await (await ringing).established).toBeUndefined();
});

test('an unknown callee gets 404, and one who is not registered 480', async () => {
  const { phone } = await core.user();
  await expect(phone.call(`sip:nobody@${core.domain}`).answered).rejects.toThrow('404');
  await expect(phone.call('tel:+4930123').answered).rejects.toThrow('404');
  await expect(phone.call((await core.account()).impu).answered).rejects.toThrow('480');
});

describe('forking', () => {
  test('every phone rings, and the first answer cancels the rest', async () => {
    const [alice, bob] = [await core.user(), await core.user({ autoAnswer: false })];
    const other = await core.registered(bob, { autoAnswer: false, pcscf: 'pcscf2' });
    const calls = Promise.all([incoming(bob.phone), incoming(other)]);
    const outgoing = alice.phone.call(bob.impu);
    const [loser, winner] = await calls;
    const established = await winner.answer();
    expect(await loser.established).toBeUndefined();
    await (await outgoing.answered).hangUp();
    expect(await established.ended).toBe('the other end hung up');
  });

  test('contacts are tried by falling q-value, until one answers or declines', async () => {
    const [alice, bob] = [await core.user(), await core.account()];
    const tried: string[] = [];
    let highest = 486;
    for (const q of ['0.5', '0.9', '0.1']) {
      const { ua } = await registeredBare(({ uri }) => ({ Contact: `<${uri}>;q=${q}` }), bob);
      ua.onRequest = (transaction) => {
        tried.push(q);
        transaction.reply(q === '0.9' ? highest : 200);
      };
    }
    await alice.phone.message(bob.impu, 'one');
    highest = 603;
    await expect(alice.phone.message(bob.impu, 'two')).rejects.toThrow('603');
    expect(tried).toEqual(['0.9', '0.5', '0.9']);
  });
});

describe('trust', () => {
  test("a flow sends only under its own identities, even beside another user's", async () => {
    const [alice, bob] = [await registeredBare(), await registeredBare()];
    const send = async (headers) => (await alice.ua.send('MESSAGE', bob.impu, headers)).status;
    expect(await send({ From: `<${bob.impu}>;tag=1` })).toBe(403);
    expect(await send({ 'P-Preferred-Identity': `<${bob.impu}>` })).toBe(403);
    expect((await (await bare(alice)).send('MESSAGE', bob.impu)).status).toBe(403);
    expect(bob.ua.received).toEqual([]);
    expect(await send({ 'P-Preferred-Identity': `<${alice.tel}>` })).toBe(200);
    expect(bob.ua.received[0].list('P-Asserted-Identity')).toEqual([`<${alice.tel}>`]);
  });

  test('Route and maddr do not steer a request', async () => {
    const [alice, bob, trap] = [await registeredBare(), await registeredBare(), await bare()];
    const Route = `<${trap.uri};lr>`;
    expect((await alice.ua.send('MESSAGE', `${bob.impu};maddr=${trap.listener.address}`, { Route })).status).toBe(200);
    expect((await alice.ua.register({ Route, Path: Route })).list('Path')).toHaveLength(1);
    expect([bob.ua.received.length, trap.received.length]).toEqual([1, 0]);
  });

  test("a Path that has leaked does not let a UA reach its owner's phone", async () => {
    const [bob, stranger] = [await core.user(), await bare(await core.account())];
    expect((await stranger.send('MESSAGE', bob.phone.contactUri, { Route: bob.phone.binding.path })).status).toBe(403);
  });

  test('within a call only its own flow may send, and only along its route', async () => {
    const [alice, bob, other, trap] = [await core.user(), await core.user(), await registeredBare(), await bare()];
    const ringing = incoming(bob.phone);
    const call = await alice.phone.call(bob.impu).answered;
    expect((await other.ua.exchange(new Dialog(call.dialog).request('BYE'))).status).toBe(481);
    call.dialog.remoteTarget = trap.uri;
    await call.send('BYE', { headers: { Route: `<${trap.uri};lr>` } });
    expect(await (await ringing).call.ended).toBe('the other end hung up');
    expect(trap.received).toEqual([]);
  });

  test.each(['icscf1', 'scscf1', 'scscf2'])('%s refuses a stranger', async (node) => {
    const bob = await registeredBare();
    const stranger = await bare(bob, node);
    const headers = { 'P-Asserted-Identity': `<${bob.impu}>`, Route: `<sip:${node}.${core.domain};lr;orig>` };
    expect((await stranger.sendRegister({ Path: `<${stranger.uri};lr>` })).status).toBe(403);
    expect((await stranger.send('MESSAGE', bob.impu, headers)).status).toBe(403);
    expect((await stranger.send('BYE', bob.ua.uri, { ...headers, To: `<${bob.impu}>;tag=1` })).status).toBe(403);
    expect(bob.ua.received).toEqual([]);
  });
});

describe('another domain', () => {
  async function callOutside() {
    const [alice, peer] = [await core.user(), await bare()];
    peer.nextHop = sipEndpoint(core.config, await core.scscfOf(alice));
    peer.onRequest = (transaction) => {
      const { request } = transaction;
      const headers = { Contact: `<${peer.uri}>`, 'P-Asserted-Identity': '<tel:+112>' };
      transaction.respond(request.response(200, { tag: 'far', headers }).copyFrom(request, ['Record-Route']));
    };
    const call = await alice.phone.call(`${peer.uri};transport=udp`, { headers: { Privacy: 'id' } }).answered;
    await eventually(() => expect(peer.received.map(({ method }) => method)).toEqual(['INVITE', 'ACK']));
    return { alice, peer, call, dialog: Dialog.asServer(peer.received[0], 'far') };
  }

  test('is called outside the trust domain', async () => {
    const { peer, call } = await callOutside();
    expect(peer.received[0].has('P-Asserted-Identity')).toBe(false);
    expect((await call.send('BYE')).has('P-Asserted-Identity')).toBe(false);
  });

  test('may hang up along the recorded route, and send nothing by another', async () => {
    const { peer, call, dialog } = await callOutside();
    const victim = await core.user();
    const diverted = dialog.request('MESSAGE', { Route: [dialog.routeSet[0], ...victim.phone.binding.path] });
    expect((await peer.exchange(diverted)).status).toBe(403);
    expect((await peer.exchange(dialog.request('BYE', { 'Call-ID': 'another' }))).status).toBe(403);
    expect((await peer.exchange(dialog.request('BYE'))).status).toBe(200);
    expect(await call.ended).toBe('the other end hung up');
  });
});
