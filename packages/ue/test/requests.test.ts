import { once } from 'node:events';
import { askToRegisterAgain } from '@reims/ims';
import { digestHa1, parseDigest, SipRequest, toOctets, verifyDigest } from '@reims/sip';
import { expect, test } from 'vitest';
import { DOMAIN, IMPU, PATH, registered, SERVICE_ROUTE } from './network.ts';

const BOB = `sip:bob@${DOMAIN}`;

async function timeOut(network, asserted, change = (response) => response) {
  const transaction = await network.next('MESSAGE');
  transaction.respond(change(askToRegisterAgain(transaction.request.response(504), asserted, 'test')));
}

test('a request follows the Service-Route, and answers a 407', async () => {
  const { ue, network } = await registered();
  const sending = ue.message(BOB, 'Grüße');
  const first = await network.next('MESSAGE');
  first.reply(407, { headers: { 'Proxy-Authenticate': `Digest realm="${DOMAIN}", nonce="n", qop="auth"` } });
  const second = await network.next('MESSAGE');
  second.reply(200);
  await sending;
  const { request } = second;
  expect(request.list('Route')).toEqual([`<sip:127.0.0.1:${network.endpoint.port};lr>`, `<${SERVICE_ROUTE}>`]);
  expect([request.callId, request.cseq.number, request.body]).toEqual([first.request.callId, 2, toOctets('Grüße')]);
  const credentials = parseDigest(request.get('Proxy-Authorization'));
  expect(verifyDigest(digestHa1(`alice@${DOMAIN}`, DOMAIN, 'secret'), 'MESSAGE', credentials)).toBe(true);
});

test.each([PATH, SERVICE_ROUTE])(
  'a restoration 504 that asserts %s brings a new registration and a retry',
  async (uri) => {
    const { ue, network, other } = await registered();
    const sending = ue.message(BOB, 'hello');
    await timeOut(network, uri);
    await other.acceptRegister({ 'Service-Route': '<sip:new;lr>' });
    const retry = await other.next('MESSAGE');
    retry.reply(200);
    expect(retry.request.list('Route').at(-1)).toBe('<sip:new;lr>');
    expect((await sending).status).toBe(200);
  },
);

test('two requests that get the 504 share one registration, and each is tried only once more', async () => {
  const { ue, network, other } = await registered();
  const outcomes = Promise.allSettled([ue.message(BOB, 'one'), ue.message(BOB, 'two')]);
  for (const _ of [1, 2]) await timeOut(network, PATH);
  await other.acceptRegister();
  for (const _ of [1, 2]) await timeOut(other, PATH);
  expect((await outcomes).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
});

test.each([
  ['asserts a stranger', 'sip:stranger.example;lr', undefined, {}],
  ['has another media type', PATH, (response) => response.set('Content-Type', 'text/xml'), {}],
  [
    'has another action',
    PATH,
    (response) => Object.assign(response, { body: response.body.replace('initial', 'emergency') }),
    {},
  ],
  ['reaches a UE that does not obey it', PATH, undefined, { obeys504: false }],
])('a 504 that %s is an ordinary failure', async (_, asserted, change, options) => {
  const { ue, network } = await registered(options);
  const before = ue.binding;
  await Promise.all([expect(ue.message(BOB, 'hello')).rejects.toThrow('504'), timeOut(network, asserted, change)]);
  expect(ue.binding).toBe(before);
});

test('an incoming MESSAGE is shown as text, and what the UE cannot do is refused', async () => {
  const { ue, network } = await registered();
  const send = async (method, headers = {}, body = '') =>
    (
      await network.send(
        SipRequest.create(method, ue.contactUri, { From: `<${BOB}>;tag=1`, To: `<${IMPU}>`, ...headers }, body),
      )
    ).status;
  const shown = once(ue, 'message');
  expect(await send('MESSAGE', {}, toOctets('Grüße'))).toBe(200);
  expect((await shown)[0]).toBe('Grüße');
  expect([await send('REFER'), await send('BYE'), await send('INVITE', { Require: 'precondition' })]).toEqual([
    405, 481, 420,
  ]);
});
