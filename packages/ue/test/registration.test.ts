import { once } from 'node:events';
import { Milenage } from '@reims/ims';
import { digestHa1, parseDigest, verifyDigest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { DOMAIN, IMPU, pcscf, registered, SERVICE_ROUTE, ueOn } from './network.ts';

const IMPI = `alice@${DOMAIN}`;
const KEYS = { k: '11'.repeat(16), opc: '22'.repeat(16) };
const credentialsOf = (request) => parseDigest(request.get('Authorization')) ?? new Map();

async function challenge(network, nonce, algorithm = 'MD5') {
  const header = `Digest realm="${DOMAIN}", nonce="${nonce}", qop="auth", algorithm=${algorithm}`;
  const transaction = await network.next('REGISTER');
  transaction.reply(401, { headers: { 'WWW-Authenticate': header } });
  return transaction.request;
}

async function akaChallenge(network, sqn, keys = KEYS) {
  const vector = new Milenage(keys).vector(Buffer.alloc(16, sqn), sqn, Buffer.from('8000', 'hex'));
  const request = await challenge(network, Buffer.concat([vector.rand, vector.autn]).toString('base64'), 'AKAv1-MD5');
  return { ...vector, request };
}

describe('registration', () => {
  test.each(['udp', 'tcp'] as const)(
    'answers a Digest challenge over %s, and keeps the Service-Route',
    async (transport) => {
      const network = await pcscf();
      const ue = await ueOn([network], { transport });
      const registering = ue.register();
      const first = await challenge(network, 'n1');
      const second = await network.acceptRegister();
      expect(credentialsOf(first).get('username')).toBe(IMPI);
      expect(verifyDigest(digestHa1(IMPI, DOMAIN, 'secret'), 'REGISTER', credentialsOf(second))).toBe(true);
      expect([second.callId, second.cseq.number, network.flow().transport]).toEqual([first.callId, 2, transport]);
      expect(await registering).toMatchObject({
        serviceRoute: [`<${SERVICE_ROUTE}>`],
        identities: [IMPU],
        expires: 3600,
      });
    },
  );

  test('does not take a 200 that lists no binding of its contact for a registration', async () => {
    const network = await pcscf();
    const ue = await ueOn([network]);
    const refused = expect(ue.register()).rejects.toThrow('lists no binding of its contact');
    await network.acceptRegister({ Contact: '<sip:another@192.0.2.1>;expires=3600' });
    await refused;
  });

  test('sends AUTS for a stale SQN, and RES for the next challenge', async () => {
    const network = await pcscf();
    const ue = await ueOn([network], { secret: { ...KEYS, sqn: 64 } });
    const registering = ue.register();
    const stale = await akaChallenge(network, 32);
    const fresh = await akaChallenge(network, 96);
    const auts = Buffer.from(credentialsOf(fresh.request).get('auts'), 'base64');
    expect(new Milenage(KEYS).sqnOfAuts(stale.rand, auts)).toBe(64);
    const last = credentialsOf(await network.acceptRegister());
    expect(verifyDigest(digestHa1(IMPI, DOMAIN, fresh.xres.toString('latin1')), 'REGISTER', last)).toBe(true);
    await registering;
  });

  test('gives a network with the wrong key no response, and reports the refusal with its cause', async () => {
    const network = await pcscf();
    const registering = (await ueOn([network], { secret: KEYS })).register();
    await akaChallenge(network, 32, { ...KEYS, k: '33'.repeat(16) });
    const transaction = await network.next('REGISTER');
    expect(credentialsOf(transaction.request).get('response')).toBe('');
    network.stack.refuse(transaction, 403, 'no response');
    await expect(registering).rejects.toThrow('REGISTER got 403 Forbidden (no response)');
  });

  test('gives up on a registrar that only ever challenges', async () => {
    const network = await pcscf();
    const registering = (await ueOn([network])).register();
    for (const nonce of 'abcde') await challenge(network, nonce);
    await expect(registering).rejects.toThrow('401');
  });

  test('asks for outbound, GRUUs and an emergency registration when told to', async () => {
    const { register } = await registered({ regId: 2, gruu: true, sos: true, instance: 'urn:uuid:1' });
    expect(register.get('Contact')).toMatch(/;sos>;\+sip\.instance="<urn:uuid:1>";reg-id=2$/);
    expect(register.list('Supported')).toEqual(['path', 'outbound', 'gruu']);
  });

  test('raises an interval that is too brief', async () => {
    const network = await pcscf();
    const registering = (await ueOn([network], { expires: 1 })).register();
    (await network.next('REGISTER')).reply(423, { headers: { 'Min-Expires': 60 } });
    expect((await network.acceptRegister()).get('Expires')).toBe('60');
    await registering;
  });

  test('refreshes by itself with the same Call-ID, and de-registers with Expires 0', async () => {
    const network = await pcscf();
    const ue = await ueOn([network]);
    const [, first] = await Promise.all([ue.register(), network.acceptRegister({}, 1)]);
    const refresh = await network.acceptRegister();
    const [, last] = await Promise.all([ue.deregister(), network.acceptRegister({}, 0)]);
    expect([refresh.callId, last.callId, last.get('Expires')]).toEqual([first.callId, first.callId, '0']);
    expect(ue.binding).toBeUndefined();
  });

  test('lets the registration run out when refreshing is off', async () => {
    const network = await pcscf();
    const ue = await ueOn([network], { refresh: false });
    await Promise.all([ue.register(), network.acceptRegister({}, 1)]);
    expect(await once(ue, 'deregistered')).toEqual(['the registration ran out']);
    expect(network.waiting).toEqual([]);
  });

  test('passes over a P-CSCF that is out of reach', async () => {
    const [dead, live] = [await pcscf(), await pcscf()];
    await dead.stack.close();
    const ue = await ueOn([dead, live], { transport: 'tcp' });
    const [binding] = await Promise.all([ue.register(), live.acceptRegister()]);
    expect(binding.flow.port).toBe(live.endpoint.port);
  });

  test('starts over through another P-CSCF when a refresh gets 305', async () => {
    const { ue, network, other, register } = await registered();
    const refreshing = ue.register();
    (await network.next('REGISTER')).reply(305);
    expect((await other.acceptRegister()).callId).not.toBe(register.callId);
    await refreshing;
  });
});

describe('the reg event', () => {
  async function subscribed() {
    const network = await pcscf();
    const ue = await ueOn([network], { subscribe: true });
    const registering = ue.register();
    const register = await network.acceptRegister();
    const subscription = await network.acceptSubscribe(ue.contactUri);
    await registering;
    return { ue, network, register, ...subscription };
  }

  test('refuses a NOTIFY whose CSeq is not above the last, and does not act on it', async () => {
    const { ue, notify, dialog } = await subscribed();
    dialog.localSequence = 0;
    expect((await notify('terminated', 'rejected')).status).toBe(500);
    expect(ue.binding).toBeDefined();
  });

  test('refreshes when its contact is shortened', async () => {
    const { network, notify, register } = await subscribed();
    await notify('active', 'shortened');
    expect((await network.acceptRegister()).callId).toBe(register.callId);
  });

  test('makes an initial registration and a new subscription when it is deactivated', async () => {
    const { network, notify, register, dialog } = await subscribed();
    await notify('terminated', 'deactivated');
    expect((await network.acceptRegister()).callId).not.toBe(register.callId);
    expect((await network.next('SUBSCRIBE')).request.callId).not.toBe(dialog.callId);
  });

  test("stays off when it is rejected, but not when another device's contact is", async () => {
    const { ue, notify } = await subscribed();
    await notify('terminated', 'rejected', 'sip:other@192.0.2.1');
    expect(ue.binding).toBeDefined();
    await notify('terminated', 'rejected');
    await expect(ue.message(IMPU, 'hello')).rejects.toThrow('alice is not registered');
  });

  test('stays registered when the subscription is refused', async () => {
    const network = await pcscf();
    const ue = await ueOn([network], { subscribe: true });
    const registering = ue.register();
    await network.acceptRegister();
    (await network.next('SUBSCRIBE')).reply(489);
    expect(await registering).toBe(ue.binding);
  });
});
