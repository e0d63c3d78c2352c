import { once } from 'node:events';
import { Dialog, SipRequest, SipStack } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { sipEndpoint, uaAddress } from '../support/accounts.ts';
import { afterTest } from '../support/clean-up.ts';
import { eventually } from '../support/core.ts';
import { answers, callAndHangUp, coreWithOutsideAs, inboxOf, statusOf } from '../support/outside-as.ts';

const attached = (core) => ({ criteria: [{ priority: 0, server: `sip:as1.${core.domain}` }] });
const order = (core, { impu }, body) =>
  core.admin('as1').call('POST', `/users/${encodeURIComponent(impu)}/requests`, body);

describe('the AS', () => {
  const { core, outside } = coreWithOutsideAs();

  test('is not on the path of a plain user, whose absence gets 480', async () => {
    const [alice, bob, carol] = [await core.user(), await core.user(), await core.account()];
    const wire = core.wire.fromNow();
    await callAndHangUp(alice.phone, bob.impu);
    expect(await statusOf(alice.phone.call(carol.impu).answered)).toBe(480);
    expect(wire.sip().filter(({ to, message }) => to === 'as1' && message.cseq.method !== 'OPTIONS')).toEqual([]);
  });

  test("relays a registered user's calls, and their CANCEL, and stays out of the dialog", async () => {
    const [alice, bob] = [await core.user({}, attached(core)), await core.user({ autoAnswer: false }, attached(core))];
    const wire = core.wire.fromNow();
    bob.phone.once('call', (call) => call.answer());
    await callAndHangUp(alice.phone, bob.impu);
    const second = alice.phone.call(bob.impu);
    await second.ringing;
    second.cancel();
    expect(await statusOf(second.answered)).toBe(487);
    const relayed = wire
      .sip()
      .flatMap(({ from, message: { method } }) => (from === 'as1' && /INVITE|CANCEL|BYE/.test(method) ? method : []));
    expect(relayed).toEqual(['INVITE', 'INVITE', 'INVITE', 'INVITE', 'CANCEL', 'CANCEL']);
  });

  test.each([
    ['an unregistered user', async () => (await core.account(attached(core))).impu],
    ['a hosted PSI', () => psi('hosted', attached(core))],
    ['a directly routed PSI', () => psi('direct', { applicationServer: `sip:as1.${core.domain}` })],
  ])('takes calls and messages for %s', async (_, provision) => {
    const [{ phone }, target] = [await core.user(), await provision()];
    const wire = core.wire.fromNow();
    const call = await phone.call(target).answered;
    await call.reinvite('sendonly');
    expect(await core.gauge('as1', 'calls')).toBe(1);
    await call.hangUp();
    expect(await core.gauge('as1', 'calls')).toBe(0);
    expect((await phone.message(target, 'hello')).status).toBe(200);
    const bodies = wire.sip().flatMap(({ from, message }) => (from === 'as1' && message.body) || []);
    expect([...new Set(bodies)]).toEqual([
      expect.stringMatching(/m=audio 9 RTP\/AVP 0.*a=sendrecv/s),
      expect.stringContaining('a=recvonly'),
    ]);
  });

  async function psi(name: string, fields: object) {
    const uri = `sip:${name}@${core.domain}`;
    await core.subscribers.import([{ psi: uri, ...fields }]);
    return uri;
  }

  test.each([
    ['an extension', 420, 'INVITE', { Require: 'precondition' }, ''],
    ['a body that is not SDP', 415, 'INVITE', { 'Content-Type': 'text/plain' }, 'hello'],
    ['an INVITE with no Contact', 400, 'INVITE', {}, ''],
    ['another method', 405, 'PUBLISH', {}, ''],
    ['an unknown dialog', 481, 'BYE', { To: '<sip:a@b>;tag=1' }, ''],
    ['a REGISTER that names no S-CSCF', 400, 'REGISTER', { Expires: 60 }, ''],
  ])('refuses %s with %i', async (_, status, method, headers, body) => {
    expect((await outside.send(method, `sip:service@as1.${core.domain}`, headers, body)).status).toBe(status);
  });

  test('refuses a sender that is no core peer', async () => {
    const stack = new SipStack({ name: 'stranger', handler: { request() {} } });
    afterTest(() => stack.close());
    await stack.listen({ address: uaAddress(core.config), port: 0 });
    const uri = `sip:service@${sipEndpoint(core.config, 'as1').address}`;
    const request = SipRequest.create('MESSAGE', uri, { From: '<sip:a@b>;tag=1', To: `<${uri}>` });
    expect((await stack.send(request).outcome).response.status).toBe(403);
  });

  test.each([
    ['third-party registration', () => core.user({}, attached(core)), [], 'scscf'],
    ['Sh', () => core.user(), ['UDR'], 'scscf'],
    ['an I-CSCF, if none is assigned', () => core.account(), ['UDR'], 'icscf'],
  ])("finds a user's S-CSCF by %s", async (_, user, sh, firstHop) => {
    const [alice, bob] = [await user(), await core.user()];
    const inbox = inboxOf(bob.phone);
    const wire = core.wire.fromNow();
    expect(await order(core, alice, { method: 'MESSAGE', to: bob.tel, text: 'grüß\r\ndich' })).toEqual({
      status: 200,
      reason: 'OK',
    });
    expect([Buffer.from(inbox[0].body, 'latin1').toString(), inbox[0].first('P-Asserted-Identity')]).toEqual([
      'grüß\r\ndich',
      `<${alice.impu}>`,
    ]);
    expect(wire.diameter().flatMap(({ from, name }) => (from === 'as1' ? name : []))).toEqual(sh);
    expect(wire.sip().find(({ message }) => message.method === 'MESSAGE').to).toContain(firstHop);
  });

  test('forgets an S-CSCF when the registration ends', async () => {
    const before = await core.gauge('as1', 'registered_users');
    const alice = await core.user({}, attached(core));
    await eventually(async () => expect(await core.gauge('as1', 'registered_users')).toBe(before + 1));
    await alice.phone.deregister();
    await eventually(async () => expect(await core.gauge('as1', 'registered_users')).toBe(before));
  });

  test('places a call that the callee can end, and reports a refusal without trying again', async () => {
    const [alice, bob] = [await core.user(), await core.user()];
    const ringing = once(bob.phone, 'call');
    expect(await order(core, alice, { method: 'INVITE', to: bob.impu, seconds: 600 })).toMatchObject({ status: 200 });
    await (await (await ringing)[0].established).hangUp();
    expect(await core.gauge('as1', 'calls')).toBe(0);

    await bob.phone.deregister();
    const wire = core.wire.fromNow();
    expect(await order(core, alice, { method: 'INVITE', to: bob.impu })).toMatchObject({ status: 480 });
    expect(wire.sip().filter(({ from, message }) => from === 'as1' && message.method === 'INVITE')).toHaveLength(1);
  });

  test.each([
    [{ impu: 'alice' }, { method: 'INVITE', to: '+100' }, 'impu: expected a sip: or tel: URI'],
    [{ impu: 'tel:+100' }, { method: 'INVITE', to: '+100' }, 'the HSS does not know this user'],
    [{ impu: 'tel:+100' }, { method: 'BYE', to: '+100' }, /^method: /],
    [{ impu: 'tel:+100' }, { method: 'MESSAGE', to: '+100' }, /^text: /],
  ])('refuses to act for %j on %j', async (user, body, cause) => {
    await expect(order(core, user, body)).rejects.toThrow(cause);
  });
});

describe("the AS's 200 to an INVITE", () => {
  const { core, outside } = coreWithOutsideAs({ nodes: { as1: { set: { sip: { t1Ms: 40 }, as: { maxCalls: 2 } } } } });

  async function invite(acknowledge: boolean, contact?: string) {
    const caller = outside.service(answers(200));
    const uri = `sip:service@as1.${core.domain}`;
    const request = SipRequest.create('INVITE', uri, {
      From: '<sip:a@b>;tag=1',
      To: `<${uri}>`,
      Contact: `<${contact ?? caller.server}>`,
    });
    const responses = [];
    const onResponse = (response) => {
      if (response.status >= 200) responses.push(response);
      if (acknowledge && response.ok) outside.stack.sendAck(Dialog.asClient(request, response).ack(1));
    };
    await outside.stack.send(request, { onResponse }).outcome;
    return { responses, requests: caller.seen };
  }

  test('ends a call even if no BYE can be addressed to its Contact', async () => {
    expect((await invite(false, 'nowhere')).responses[0].status).toBe(200);
    await eventually(async () => expect(await core.gauge('as1', 'calls')).toBe(0));
  });

  test('is repeated until the ACK comes, and without one the call is ended', async () => {
    const [polite, deaf, third] = [await invite(true), await invite(false), await invite(true)];
    expect(third.responses[0].status).toBe(486);
    await eventually(() => expect(deaf.requests.map(({ method }) => method)).toEqual(['BYE']));
    expect(deaf.responses[0].body).toContain('m=audio');
    expect(deaf.responses.length).toBeGreaterThan(Math.max(5, polite.responses.length));
    expect([polite.requests, await core.gauge('as1', 'calls')]).toEqual([[], 1]);
  });
});
