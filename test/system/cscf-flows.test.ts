import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { afterEach, describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore } from '../support/core.ts';

const core = sharedCore();
afterEach(() => core.startAll());
const storedContacts = async (account) => (await core.stored(account)).sets[0].restoration[0]?.contacts ?? [];

/** Which of the phones a MESSAGE reaches, by index. */
async function reached(target: string, phones): Promise<number[]> {
  const hits: number[] = [];
  const wire = core.wire.fromNow();
  await (await core.user({ subscribe: false })).phone.message(target, 'hello');
  for (const [index, { contactUri }] of phones.entries())
    if (
      wire
        .sip()
        .some(
          ({ from, message }) => from.startsWith('pcscf') && message.uri === contactUri && message.method === 'MESSAGE',
        )
    )
      hits.push(index);
  return hits;
}

describe('several flows of one UA', () => {
  async function twoFlows(options = {}) {
    const account = await core.account({ aka: true });
    const instance = `urn:uuid:${randomUUID()}`;
    const first = await core.registered(account, { instance, regId: 1, ...options });
    const second = await core.registered(account, { instance, regId: 2, pcscf: 'pcscf2', ...options });
    return { ...account, instance, flows: [first, second] };
  }

  test('only the newest gets a request, and the other when its P-CSCF is dead or has restarted', async () => {
    const { impu, flows } = await twoFlows();
    expect(await reached(impu, flows)).toEqual([1]);
    await core.stop('pcscf2');
    expect(await reached(impu, flows)).toEqual([0]);
    await core.startAll();
    expect(await reached(impu, flows)).toEqual([0]);
  });

  test('the other gets the request when the connection of the newest has gone', async () => {
    const { impu, flows } = await twoFlows({ transport: 'tcp' });
    const received = once(flows[0], 'message');
    await flows[1].close();
    await (await core.user()).phone.message(impu, 'hello');
    expect((await received)[0]).toBe('hello');
  });

  test('after a restart a refresh of one is merged with the other, and they end one by one', async () => {
    const bob = await twoFlows({ subscribe: false });
    const scscf = await core.scscfOf(bob);
    await core.restart(scscf);
    const wire = core.wire.fromNow();
    await bob.flows[0].register();
    expect(
      wire
        .diameter(bob)
        .filter(({ name }) => name === 'SAR')
        .slice(0, 2),
    ).toMatchObject([
      {
        type: 'REGISTRATION',
        multipleRegistration: 'MULTIPLE_REGISTRATION',
        answer: { result: 'ERROR_IN_ASSIGNMENT_TYPE' },
      },
      { type: 'RE_REGISTRATION', userDataAvailable: 'USER_DATA_ALREADY_AVAILABLE' },
    ]);
    expect(await storedContacts(bob)).toHaveLength(2);

    await core.restart(scscf);
    await bob.flows[0].deregister();
    expect(await storedContacts(bob)).toMatchObject([{ contact: expect.stringContaining('reg-id=2') }]);
    await core.restart(scscf);
    await bob.flows[1].deregister();
    expect((await core.stored(bob)).state).toBe('not-registered');
  });

  test('a flow that de-registers may not send, though another has the same contact', async () => {
    const account = await core.account();
    const uas = [await BareUa.open(core.config, account), await BareUa.open(core.config, account)];
    const headers = (id: number) => ({
      Supported: 'outbound',
      Contact: `<sip:ua@phone.invalid>;+sip.instance="<urn:x:1>";reg-id=${id}`,
    });
    for (const [at, ua] of uas.entries()) expect((await ua.register(headers(at + 1))).get('Require')).toBe('outbound');
    await uas[0].register({ ...headers(1), Expires: 0 });
    expect((await uas[0].send('MESSAGE', account.impu)).get('Warning')).toContain('nobody is registered');
    expect((await uas[1].send('MESSAGE', account.impu)).status).toBe(200);
  });
});

describe('an emergency registration', () => {
  test('stands beside the normal one, and neither gets nor sends ordinary requests', async () => {
    const bob = await core.user({}, { aka: true });
    const sos = await core.registered(bob, { sos: true, regId: 1 });
    expect(await storedContacts(bob)).toHaveLength(2);
    expect(await reached(bob.impu, [bob.phone, sos])).toEqual([0]);
    await expect(sos.message(bob.impu, 'hello')).rejects.toThrow(/403.*emergency/);
  });

  test('is open to a barred user, and is no multiple registration', async () => {
    const account = await core.account({
      sets: [{ identities: [{ uri: `sip:unpaid@${core.domain}`, barred: true }] }],
    });
    await core.registered(account, { sos: true, regId: 1 });
    const sar = core.wire.diameter(account).find(({ name }) => name === 'SAR');
    expect([sar.type, sar.multipleRegistration]).toEqual(['REGISTRATION', undefined]);
  });
});

describe('GRUUs', () => {
  async function twoPhones() {
    const bob = await core.user({ gruu: true });
    const phones = [bob.phone, await core.registered(bob, { gruu: true })];
    const { publicGruu, temporaryGruu } = bob.phone.binding;
    return { ...bob, phones, gruus: [publicGruu, temporaryGruu] };
  }

  test('lead to one phone of several, and a temporary one hides its user', async () => {
    const { impu, tel, phones, gruus } = await twoPhones();
    expect(gruus[1]).not.toContain(tel.slice(5));
    await phones[0].register();
    for (const gruu of gruus) expect(await reached(gruu, phones)).toEqual([0]);
    await eventually(async () => expect(await reached(impu, phones)).toEqual([0, 1]));
  });

  test.each([
    ['restart', 'a request'],
    ['restart', 'a refresh'],
    ['stop', 'a request'],
    ['stop', 'a refresh'],
  ])('stay valid after a %s of the S-CSCF, when %s comes first', async (action, first) => {
    const bob = await twoPhones();
    await core[action](await core.scscfOf(bob));
    if (first === 'a refresh') await bob.phone.register();
    for (const gruu of bob.gruus.toReversed()) expect(await reached(gruu, bob.phones)).toEqual([0]);
    await bob.phone.register();
    expect(await reached(bob.gruus[1], bob.phones)).toEqual([0]);
  });

  test('a temporary one ends with its registration, while the public one comes back with the phone', async () => {
    const { phones, gruus } = await twoPhones();
    await phones[0].deregister();
    await expect(reached(gruus[0], phones)).rejects.toThrow('480');
    await phones[0].register();
    expect(await reached(gruus[0], phones)).toEqual([0]);
    await expect(reached(gruus[1], phones)).rejects.toThrow('404');
    await expect(reached(gruus[1].replace('tgruu.', 'tgruu.A'), phones)).rejects.toThrow('404');
  });

  test('a call between phones that give GRUUs as their contacts is ended from either side', async () => {
    const [alice, bob] = [await core.user({ gruu: true }), await core.user({ gruu: true })];
    const ringing = once(bob.phone, 'call');
    const call = await alice.phone.call(bob.impu).answered;
    await call.reinvite();
    await (await ringing)[0].call.hangUp();
    expect(await call.ended).toBe('the other end hung up');
  });
});
