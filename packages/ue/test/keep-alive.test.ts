import { once } from 'node:events';
import { expect, test } from 'vitest';
import { pcscf, ueOn } from './network.ts';

/** A Binding response, written by hand from RFC 5389 15.2, that saw the request come from 127.0.0.1 and this port. */
function answerTo(request: string, port: number, type = '0101') {
  const id = Buffer.from(request, 'latin1').toString('hex', 4, 20);
  const mapped = `002000080001${(port ^ 0x2112).toString(16).padStart(4, '0')}5e12a443`;
  return Buffer.from(`${type}000c${id}${mapped}`, 'hex').toString('latin1');
}

async function watching(options = {}, keep = ';keep=1') {
  const [network, other] = [await pcscf(), await pcscf()];
  const ue = await ueOn([network, other], { keepAlive: true, ...options });
  const registering = ue.register();
  const transaction = await network.next('REGISTER');
  const Via = transaction.request.get('Via') ?? '';
  const ok = transaction.request.response(200).copyFrom(transaction.request, ['Contact']);
  transaction.respond(ok.set('Via', Via.replace(';keep', keep)));
  return { ue, network, other, Via, binding: await registering };
}

async function moves({ ue, other }, cause) {
  const [[said], register] = await Promise.all([once(ue, 'deregistered'), other.acceptRegister()]);
  expect([said, register.cseq.number]).toEqual([expect.stringContaining(cause), 1]);
}

test.each([
  [';keep=30', 30],
  [';keep=0', 0],
  [';keep', undefined],
  [';keep=soon', undefined],
])('the UE offers a bare keep, and reads "%s" as %s', async (keep, seconds) => {
  const { Via, binding } = await watching({}, keep);
  expect([Via, binding.keep]).toEqual([expect.stringMatching(/;keep(;|$)/), seconds]);
});

test('a STUN request is sent seven times before the UE moves', async () => {
  const phone = await watching({ stunRtoMs: 5 });
  await moves(phone, 'STUN got no answer');
  const requests = [];
  for (let count = 0; count < 7; count++) requests.push(await phone.network.nextKeepAlive());
  expect([new Set(requests).size, phone.network.keepAlives]).toEqual([1, []]);
});

test('an answered STUN request keeps the flow, until a NAT maps it anew', async () => {
  const phone = await watching({ stunRtoMs: 10_000 });
  const { network } = phone;
  network.flow().send(answerTo(await network.nextKeepAlive(), 4000));
  const second = await network.nextKeepAlive();
  expect(phone.ue.binding).toBe(phone.binding);
  network.flow().send(answerTo(second, 4001));
  await moves(phone, 'has changed');
});

test('a STUN error fails the flow, and junk does not', async () => {
  const phone = await watching({ stunRtoMs: 10_000 });
  const request = await phone.network.nextKeepAlive();
  const error = answerTo(request, 4000, '0111');
  for (const octets of ['\x00', error.slice(0, -1), error]) phone.network.flow().send(octets);
  await moves(phone, 'STUN answered with an error');
});

test('on TCP the UE moves when the connection has ended', async () => {
  const phone = await watching({ transport: 'tcp' });
  await phone.network.stack.close();
  await moves(phone, 'keep-alive failed');
});
