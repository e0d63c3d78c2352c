import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { nodeNamed } from '@reims/runtime';
import { parseMessage, randomId, SipRequest } from '@reims/sip';
import { expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { afterTest } from '../support/clean-up.ts';
import { eventually } from '../support/core.ts';
import { BURST, coreWithSlowHss } from '../support/slow-hss.ts';

test('the P-CSCF sheds new requests while a node further in is overloaded, and lets the rest through', async () => {
  const { core, hss, caller, bob, burst, untilRefused, decisions } = await coreWithSlowHss({ innerMs: 2 ** 30 });
  const invite = caller.invitation(bob.impu);
  const ok = await caller.exchange(invite);
  const pcscf = nodeNamed(core.config, 'pcscf1').address;
  // A phone's word on the delay is to count for nothing.
  await caller.send('OPTIONS', `sip:${pcscf}`, { 'Reims-Queue-Delay': 7777 });
  expect((await caller.send('OPTIONS', bob.impu, { 'Reims-Queue-Delay': 7777 })).status).toBe(200);
  hss.slow = true;
  await untilRefused();

  // A retransmission gets the answer that the request got, and is not judged anew.
  const socket = createSocket('udp4');
  afterTest(() => void socket.close());
  await once(socket.bind(0, caller.listener.address), 'listening');
  const statuses = new Map();
  socket.on('message', (bytes) => {
    const response = parseMessage(bytes.toString());
    statuses.set(response.via.params.get('branch'), response.status);
  });
  const statusOf = (branch) => {
    const Via = `SIP/2.0/UDP ${caller.listener.address};rport;branch=${branch}`;
    const headers = { Via, From: '<sip:a@h>;tag=1', To: '<sip:b@h>', 'Call-ID': branch };
    statuses.delete(branch);
    socket.send(SipRequest.create('MESSAGE', bob.impu, headers).toString(), 5060, pcscf);
    return eventually(() => statuses.get(branch) ?? expect.unreachable());
  };
  const shed = await eventually(async () => {
    const branch = `z9hG4bK${randomId()}`;
    const [, status] = await Promise.all([burst(), statusOf(branch)]);
    expect(status).toBe(503);
    return branch;
  });
  const counted = await core.gauge('pcscf1', 'sip_shed_total');
  expect([await statusOf(shed), await core.gauge('pcscf1', 'sip_shed_total')]).toEqual([503, counted]);

  const bye = SipRequest.create('BYE', ok.get('Contact').slice(1, -1), { CSeq: '2 BYE' });
  bye.remove('Call-ID').copyFrom(ok, ['From', 'To', 'Call-ID']);
  const [, ...others] = await Promise.all([
    burst(),
    caller.exchange(bye),
    caller.send('OPTIONS', `sip:${pcscf}`),
    caller.send('INVITE', 'urn:service:sos'),
    caller.sendRegister({ Contact: `<${caller.uri};sos>` }),
  ]);
  expect(others.map(({ status }) => status)).toEqual([200, 200, expect.toSatisfy((status) => status < 500), 401]);

  hss.slow = false;
  await eventually(async () => expect(await core.gauge('pcscf1', 'sip_overload_limit')).toBe(0));
  expect((await burst()).map(({ status }) => status)).toEqual(Array(BURST).fill(200));
  expect(decisions()).toMatchObject([
    { node: 'pcscf1', text: expect.stringMatching(/for (?!7777)\d+ ms, so some new requests are refused/) },
    { node: 'pcscf1', text: expect.stringContaining('The overload is over') },
  ]);
});

test('an overloaded node refuses requests of other nodes with 500, which starts no restoration and reaches the UA as 503', async () => {
  const { core, hss, untilRefused, decisions } = await coreWithSlowHss(
    { innerMs: 200 },
    { pcscf1: { set: { overload: { enabled: false } } } },
  );
  hss.slow = true;
  await untilRefused();
  const fromIcscf = core.wire.sip().filter(({ from, message }) => from === 'icscf1' && message.status >= 500);
  expect(new Set(fromIcscf.map(({ message }) => message.status))).toEqual(new Set([500]));
  expect(await core.gauge('pcscf1', 'sip_overload_limit')).toBe(0);
  expect(new Set(decisions().map(({ clause }) => clause))).toEqual(new Set(['RFC 3261 21.5.4']));
});

test("a callee cannot pass its own 500 off as the core's refusal", async () => {
  const { core, caller } = await coreWithSlowHss({});
  const account = await core.account();
  const mallory = await BareUa.open(core.config, account);
  expect((await mallory.register()).status).toBe(200);
  const headers = { 'Reims-Shed': 1, Warning: '399 h "the core is overloaded"' };
  mallory.onRequest = (transaction) => transaction.reply(500, { headers });
  expect((await caller.send('MESSAGE', account.impu)).status).toBe(500);
});

test('an overloaded S-CSCF takes back what it has sent to an AS, so that no service is skipped', async () => {
  const nodes = { pcscf1: { set: { overload: { enabled: false } } } };
  const { core, hss, bob, untilRefused } = await coreWithSlowHss({ innerMs: 200 }, nodes, 'scscf');
  const criteria = [{ priority: 0, server: `sip:as1.${core.domain}`, trigger: { points: [{ method: 'MESSAGE' }] } }];
  const carol = await BareUa.open(core.config, await core.account({ criteria }));
  expect((await carol.register()).status).toBe(200);
  hss.slow = true;
  await untilRefused();
  const wire = core.wire.fromNow();
  const toAs = () => wire.sip().filter(({ to, message }) => to === 'as1' && message.cseq.method === 'MESSAGE');
  await eventually(async () => {
    await Promise.all(Array.from({ length: BURST }, () => carol.send('MESSAGE', bob.impu)));
    expect(toAs()).not.toEqual([]);
  });
  // What comes back has gone on to the I-CSCF, whatever becomes of it later.
  const callsTo = (node) =>
    new Set(
      wire.sip().flatMap(({ to, message }) => (to === node && message.method === 'MESSAGE' ? message.callId : [])),
    );
  const returned = wire.sip().filter(({ to, message }) => to === 'icscf1' && message.method === 'MESSAGE');
  expect(callsTo('icscf1')).toEqual(callsTo('as1'));
  expect(
    returned.filter(({ message }) => !message.getAll('Via').join().includes(nodeNamed(core.config, 'as1').address)),
  ).toEqual([]);
});
