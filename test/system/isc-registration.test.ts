import { once } from 'node:events';
import { parseMessage } from '@reims/sip';
import { expect, test } from 'vitest';
import { eventually } from '../support/core.ts';
import { answers, coreWithOutsideAs, inOrder, when } from '../support/outside-as.ts';

const { core, outside } = coreWithOutsideAs();
const REGISTER = { method: 'REGISTER' };
const lifetimes = ({ seen }) => seen.map((request) => Number(request.get('Expires')));

test('an AS hears of a registration, its refresh and its end, as its trigger asks', async () => {
  const types = [[], ['INITIAL_REGISTRATION'], ['RE_REGISTRATION'], ['DE_REGISTRATION']];
  const services = types.map(() => outside.service());
  const criteria = inOrder(
    ...types.map((registrationTypes, at) => when(services[at], { ...REGISTER, registrationTypes })),
  );
  const alice = await core.user({ expires: 600 }, { criteria });
  const scscf = `<sip:${await core.scscfOf(alice)}.${core.domain}>`;
  await alice.phone.register();
  await alice.phone.deregister();

  const granted = expect.closeTo(600, -1);
  await eventually(() => expect(services.map(lifetimes)).toEqual([[granted, granted, 0], [granted], [granted], [0]]));
  for (const request of services[0].seen) {
    expect([request.uri, request.to.uri, request.get('Contact')]).toEqual([services[0].server, alice.impu, scscf]);
    expect([request.body, request.has('Authorization')]).toEqual(['', false]);
  }
});

test.each([
  ['runs out', { expires: 2, refresh: false, subscribe: false }, () => {}],
  ['is ended by the HSS', {}, ({ impi }) => core.subscribers.deregister(impi)],
])('an AS hears of it when a registration %s', async (_, options, end) => {
  const service = outside.service();
  await end(await core.user(options, { criteria: [when(service, REGISTER)] }));
  await eventually(() => expect(lifetimes(service).map(Math.sign)).toEqual([1, 0]));
});

test('an AS is not told that a user has gone while another device is registered', async () => {
  const service = outside.service();
  const alice = await core.user({}, { criteria: [when(service, REGISTER)] });
  const second = await core.registered(alice);
  await alice.phone.deregister();
  await second.deregister();
  await eventually(() => expect(lifetimes(service).map(Math.sign)).toEqual([1, 1, 1, 0]));
});

async function registerWith(options: object) {
  const service = outside.service();
  await core.user({}, { criteria: [{ ...when(service, REGISTER), ...options }] });
  await eventually(() => expect(service.seen).toHaveLength(1));
  return service.seen[0];
}

test('service information reaches the AS as text in an XML body', async () => {
  const request = await registerWith({ serviceInfo: 'gold & <more>' });
  expect(request.contentType).toBe('application/3gpp-ims+xml');
  expect(request.body).toContain('<service-info>gold &amp; &lt;more&gt;</service-info>');
});

test("the UE's REGISTER and its 200 are included when asked for, without what proves the password", async () => {
  const request = await registerWith({
    serviceInfo: 'gold',
    includeRegisterRequest: true,
    includeRegisterResponse: true,
  });
  const [, boundary] = /^multipart\/mixed;boundary=(.+)$/.exec(request.get('Content-Type'));
  const parts = request.body
    .split(`--${boundary}`)
    .slice(1, -1)
    .map((part) => /^\r\nContent-Type: (\S+)\r\n\r\n(.*)\r\n$/s.exec(part).slice(1));
  expect(parts.map(([type]) => type)).toEqual(['application/3gpp-ims+xml', 'message/sip', 'message/sip']);
  const [register, response] = parts.slice(1).map(([, octets]) => parseMessage(octets));
  expect([register.method, response.status, response.callId]).toEqual(['REGISTER', 200, register.callId]);
  expect(request.body).not.toMatch(/response=|rspauth=/);
});

test('one included message is the whole body', async () => {
  const request = await registerWith({ includeRegisterResponse: true });
  expect([request.contentType, parseMessage(request.body).status]).toEqual(['message/sip', 200]);
});

test('SESSION_TERMINATED ends the registration when its AS fails', async () => {
  const held = [];
  const service = outside.service((transaction) => held.push(transaction));
  const alice = await core.user(
    {},
    { criteria: [{ ...when(service, REGISTER), defaultHandling: 'SESSION_TERMINATED' }] },
  );
  const ended = once(alice.phone, 'deregistered');
  await eventually(() => held[0].reply(500));
  expect(await ended).toEqual(['the network says rejected']);
  expect((await core.stored(alice)).state).toBe('not-registered');
  expect(core.wire.assignments(alice)).toContain('ADMINISTRATIVE_DEREGISTRATION');
});

test.each([
  ['SESSION_CONTINUED', 500],
  ['SESSION_TERMINATED', 403],
])('%s leaves the registration alone after a %i', async (defaultHandling, status) => {
  const service = outside.service(answers(status));
  const alice = await core.user({}, { criteria: [{ ...when(service, REGISTER), defaultHandling }] });
  const answered = () =>
    core.wire.sip().filter(({ message }) => message.status === status && message.to.uri === alice.impu);
  await eventually(() => expect(answered()).toHaveLength(1));
  await alice.phone.message(alice.impu, 'still here');
  expect((await core.stored(alice)).state).toBe('registered');
});
