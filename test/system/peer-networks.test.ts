import { Dialog } from '@reims/sip';
import { expect, test } from 'vitest';
import { sipEndpoint } from '../support/accounts.ts';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore } from '../support/core.ts';

const core = sharedCore({ sip: { peerNetworks: ['127.0.0.0/30'] } });
const CALLER = { impu: 'sip:carol@elsewhere.invalid' };
const outsider = (node = 'icscf1', account = CALLER) =>
  BareUa.open(core.config, account, node, { address: '127.0.0.1' });
const methods = ({ received }) => received.map(({ method }) => method);

async function user() {
  const account = await core.account();
  const ua = (await BareUa.open(core.config, account)).answersCalls();
  expect((await ua.register()).status).toBe(200);
  return { ...account, ua };
}

async function callIn({ transport = 'udp', headers = {} } = {}) {
  const [bob, peer] = [await user(), await outsider()];
  peer.transport = transport;
  const invite = peer.invitation(bob.impu, 0, headers);
  const ok = await peer.exchange(invite);
  expect(ok.status).toBe(200);
  const dialog = Dialog.asClient(invite, ok);
  peer.stack.sendAck(dialog.ack(invite.cseq.number));
  await eventually(() => expect(methods(bob.ua)).toEqual(['INVITE', 'ACK']));
  return { bob, peer, dialog, back: Dialog.asServer(bob.ua.received[0], ok.toTag) };
}

test.each(['udp', 'tcp'])('an outside call over %s carries requests both ways', async (transport) => {
  const { bob, peer, dialog, back } = await callIn({ transport });
  expect((await peer.exchange(dialog.request('INFO'))).status).toBe(200);
  expect((await bob.ua.exchange(back.request('INVITE', { Contact: `<${bob.ua.uri}>` }))).status).toBe(200);
  bob.ua.stack.sendAck(back.ack(back.localSequence), bob.ua.listener.flowTo({ ...bob.ua.nextHop, transport: 'udp' }));
  await eventually(() => expect(methods(peer)).toEqual(['INVITE', 'ACK']));
  expect((await bob.ua.exchange(back.request('BYE'))).status).toBe(200);
  expect(methods(peer).at(-1)).toBe('BYE');
});

test('an outside call outlives a restart of its I-CSCF', async () => {
  const { peer, dialog } = await callIn();
  await core.restart('icscf1');
  expect((await peer.exchange(dialog.request('BYE'))).status).toBe(200);
});

test("a peer may dial a number at the I-CSCF's own address", async () => {
  const [bob, peer] = [await user(), await outsider()];
  expect((await peer.send('MESSAGE', `sip:+${bob.entry.msisdn}@${peer.nextHop.address}`)).status).toBe(200);
});

test('a peer asserts no identity, before or within a call', async () => {
  const headers = { 'P-Asserted-Identity': '<tel:+112>' };
  const { bob, peer, dialog } = await callIn({ headers });
  await peer.exchange(dialog.request('BYE', headers));
  expect(bob.ua.received.map((request) => request.has('P-Asserted-Identity'))).toEqual([false, false, false]);
});

test('a peer cannot register, originate, watch a registration, choose a route or be relayed', async () => {
  const [bob, trap] = [await user(), await outsider()];
  const peer = await outsider('icscf1', bob);
  const asBob = { 'P-Asserted-Identity': `<${bob.impu}>`, 'P-Served-User': `<${bob.impu}>` };
  const responses = [
    await peer.sendRegister({ Path: `<${peer.uri};lr>` }),
    await peer.send('MESSAGE', trap.uri, { ...asBob, Route: `<sip:icscf1.${core.domain};lr;orig>` }),
    await peer.send('SUBSCRIBE', bob.impu, { ...asBob, Event: 'reg' }),
    await peer.send('MESSAGE', bob.impu, { Route: `<${trap.uri};lr>` }),
    await peer.send('BYE', trap.uri, { To: `<${bob.impu}>;tag=1` }),
    await peer.send('MESSAGE', trap.uri),
  ];
  expect(responses.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403, 404]);
  expect([trap.received, bob.ua.received]).toEqual([[], []]);
});

test('within a call, a peer keeps to the recorded route', async () => {
  const [{ peer, dialog }, trap] = [await callIn(), await outsider()];
  const Route = [...dialog.routeSet.slice(0, 2), `<${trap.uri};lr>`];
  for (const headers of [{ Route }, { Route: Route.slice(0, 1) }, { 'Call-ID': 'another' }])
    expect((await peer.exchange(dialog.request('MESSAGE', headers))).status).toBe(403);
  expect(trap.received).toEqual([]);
});

test("a peer's Contact does not send the callee's requests to a third party", async () => {
  const trap = await BareUa.open(core.config);
  const { bob, peer, back } = await callIn({ headers: { Contact: `<${trap.uri}>` } });
  await bob.ua.exchange(back.request('BYE'));
  expect([methods(peer), methods(trap)]).toEqual([['BYE'], []]);
});

test('only the I-CSCFs are open, and only to the listed networks', async () => {
  const bob = await user();
  const others = [await outsider('scscf1'), await outsider('pcscf1'), await BareUa.open(core.config, CALLER, 'icscf1')];
  for (const other of others) expect((await other.send('MESSAGE', bob.impu)).status).toBe(403);
  others[0].nextHop = sipEndpoint(core.config, 'icscf2');
  expect((await others[0].send('MESSAGE', bob.impu)).status).toBe(200);
});
