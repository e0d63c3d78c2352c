import { once } from 'node:events';
import { SAR_PCSCF_RESTORATION } from '@reims/ims';
import { describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore, startCore } from '../support/core.ts';
import { attached, ONE_SCSCF, refusalOf } from '../support/handset.ts';

const HSS_BASED = { restoration: { hssBased: true } };
const PCRF_BASED = { restoration: { hssBased: false, pcrfBased: true } };
const BOTH = { restoration: { hssBased: true, pcrfBased: true } };
const IBCF = { ibcf1: { role: 'ibcf', host: 15 } };
const BORDER = { pcscf: { border: 'ibcf1' }, nodes: IBCF };
const INSTANCE = 'urn:uuid:0b7e5d1c-42a9-4f63-8d15-7c3e9a2b6f80';
const STAYS_AWAY = { capabilities: { reactivation: false } };

async function start(settings, options = {}) {
  const core = await startCore({ ...settings, nodes: { ...ONE_SCSCF, ...settings.nodes } });
  const carol = (await core.user({ pcscf: 'pcscf2' })).phone;
  return { core, carol, bob: await attached(core, options) };
}

/** Each request that would set a restoration off, by its mechanism. */
const triggers = ({ wire }) =>
  wire.diameter().flatMap(({ name, flags, type }) => {
    if (name === 'SAR' && flags === SAR_PCSCF_RESTORATION) return 'hss';
    return name === 'AAR' && type === 'PCSCF_RESTORATION' ? 'pcrf' : [];
  });
const stateOf = async (core, account) => (await core.stored(account)).state;
const idle = (core) => eventually(async () => expect(await core.gauge('scscf1', 'pcscf_restorations')).toBe(0));

describe('many calls at once restore a UE once', () => {
  test.each([
    ['through the HSS', HSS_BASED, 'hss'],
    ['through the PCRF', PCRF_BASED, 'pcrf'],
    ['with both mechanisms on', BOTH, 'pcrf'],
    ['with both on, behind a border', { ...BOTH, ...BORDER }, 'pcrf'],
  ])('%s', async (_, settings, mechanism) => {
    const { core, bob, carol } = await start(settings);
    await core.stop('pcscf1');
    const back = bob.nextRegistration();
    await Promise.allSettled(Array.from({ length: 12 }, () => carol.call(bob.impu).answered));
    await back;
    await carol.call(bob.impu).answered;
    expect(triggers(core)).toEqual([mechanism]);
    await idle(core);
  });

  test('and all of them complete where calls are held', async () => {
    const { core, bob, carol } = await start({ ...PCRF_BASED, scscf: { holdCalls: true, heldCallMs: 30_000 } });
    await core.stop('pcscf1');
    await Promise.all(Array.from({ length: 12 }, () => carol.call(bob.impu).answered));
    expect(triggers(core)).toEqual(['pcrf']);
    const leaks = core.wire.sip().filter(({ to, message }) => /^\d/.test(to) && message.has('Restoration-Info'));
    expect(leaks).toEqual([]);
  });
});

describe.each([
  ['HSS-based', HSS_BASED, 'UNREGISTERED_USER'],
  ['PCRF-based', PCRF_BASED, 'TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME'],
])('%s restoration', (_, mechanism, type) => {
  test('registers a UE that stays away again, with its subscriptions, when the ongoing timer runs out', async () => {
    const { core, bob, carol } = await start(
      { ...mechanism, scscf: { restorationOngoingMs: 200 } },
      { modem: STAYS_AWAY },
    );
    // The answers to the first NOTIFYs are through once this is.
    await carol.message(bob.impu, 'Hi');
    await core.stop('pcscf1');
    const wire = core.wire.fromNow();
    expect((await refusalOf(carol.call(bob.impu))).get('Retry-After')).toBeUndefined();
    await eventually(() => expect(wire.assignments(bob)).toEqual([type, 'REGISTRATION']));
    expect(wire.diameter(bob).at(-1).restoration.contacts[0].subscription).toBeDefined();
    await eventually(async () => expect(await stateOf(core, bob)).toBe('registered'));
    await idle(core);
  });

  test('does not undo the removal of a subscriber when that timer runs out', async () => {
    const { core, bob, carol } = await start(
      { ...mechanism, scscf: { restorationOngoingMs: 1000 } },
      { modem: STAYS_AWAY },
    );
    await core.stop('pcscf1');
    await refusalOf(carol.call(bob.impu));
    await core.subscribers.remove(bob.impi);
    await idle(core);
    await eventually(async () => expect(await core.gauge('scscf1', 'registered_users')).toBe(1));
  });

  test('de-registers only its own private identity where two share a public one', async () => {
    const core = await startCore({ ...mechanism, nodes: ONE_SCSCF });
    const office = { sets: [{ identities: [`sip:office@${core.domain}`] }] };
    const mobile = await attached(core, { account: await core.account(office), modem: STAYS_AWAY });
    const desk = await core.user({ pcscf: 'pcscf2' }, office);
    const carol = await core.user({ pcscf: 'pcscf2' });
    await core.stop('pcscf1');
    await carol.phone.call(desk.impu).answered;
    const ended = { type: 'ADMINISTRATIVE_DEREGISTRATION', impi: mobile.impi, answer: { result: 'SUCCESS' } };
    await eventually(() => expect(core.wire.diameter(mobile).at(-1)).toMatchObject(ended));
    expect(await stateOf(core, desk)).toBe('registered');
  });

  test('leaves a UA with no PDN connection registered, even if its owner has a phone attached', async () => {
    const { core, bob, carol } = await start(mechanism);
    await bob.ue.deregister();
    await core.registered(bob);
    await core.stop('pcscf1');
    const wire = core.wire.fromNow();
    expect((await refusalOf(carol.call(bob.impu))).status).toBe(480);
    expect([wire.assignments(bob), await stateOf(core, bob)]).toEqual([[], 'registered']);
    expect(bob.modem.connection).toBeDefined();
  });

  test("brings a softphone on the phone's private identity back with the phone", async () => {
    const { core, bob, carol } = await start(mechanism);
    const softphone = await core.registered(bob, { name: 'soft' });
    await core.stop('pcscf1');
    const back = bob.nextRegistration();
    await Promise.allSettled([carol.call(bob.impu).answered, back]);
    const { restoration } = core.wire.diameter(bob).findLast((each) => each.type === 'REGISTRATION');
    expect(restoration.contacts.map(({ contact }) => /<(.*?)>/.exec(contact)[1])).toEqual([
      softphone.contactUri,
      bob.ue.contactUri,
    ]);
  });

  test('works after the S-CSCF too has restarted, and no longer knows the access', async () => {
    const { core, bob, carol } = await start(mechanism);
    await core.stop('pcscf1');
    await core.restart('scscf1');
    await Promise.all([refusalOf(carol.call(bob.impu)), bob.nextRegistration()]);
    await carol.call(bob.impu).answered;
  });
});

test('a MESSAGE sets off HSS-based restoration, but not the PCRF-based one, which needs an INVITE', async () => {
  const { core, bob, carol } = await start(BOTH);
  await core.stop('pcscf1');
  await Promise.all([expect(carol.message(bob.impu, 'Hi')).rejects.toThrow('480'), bob.nextRegistration()]);
  expect(triggers(core)).toEqual(['hss']);
});

test('with the PCRF down, the HSS restores the UE if both mechanisms are on', async () => {
  const { core, bob, carol } = await start(BOTH);
  await core.stop('pcrf1');
  await core.stop('pcscf1');
  await Promise.all([refusalOf(carol.call(bob.impu)), bob.nextRegistration()]);
  expect(triggers(core)).toEqual(['hss']);
});

describe('behind a border', () => {
  test('a UE is restored only when its last flow has failed', async () => {
    const pcscf3 = { role: 'pcscf', host: 13 };
    const flow = { instance: INSTANCE, regId: 1 };
    const { core, bob, carol } = await start({ ...PCRF_BASED, ...BORDER, nodes: { ...IBCF, pcscf3 } }, flow);
    await core.registered(bob, { ...flow, regId: 2, pcscf: 'pcscf3' });
    await bob.ue.register();
    await core.stop('pcscf1');
    await (await carol.call(bob.impu).answered).hangUp();
    expect(triggers(core)).toEqual([]);
    await core.stop('pcscf3');
    await Promise.all([refusalOf(carol.call(bob.impu)), bob.nextRegistration()]);
    expect(triggers(core)).toEqual(['pcrf']);
  });

  test('a visited network restores by address alone, where the home one lacks the mechanism (5.5.5)', async () => {
    const scscf1 = { set: { restoration: { pcrfBased: false, hssBased: true } } };
    const { core, bob, carol } = await start({ ...BOTH, ...BORDER, nodes: { ...IBCF, scscf1 } });
    const { address } = bob.modem.connection;
    await core.stop('pcscf1');
    await Promise.all([refusalOf(carol.call(bob.impu)), bob.nextRegistration()]);
    expect(triggers(core)).toEqual(['pcrf']);
    expect(core.wire.diameter().find(({ type }) => type === 'PCSCF_RESTORATION')).toMatchObject({
      address,
      subscriptionIds: [],
    });
  });

  test('the failure of the border itself restores nobody', async () => {
    const { core, bob, carol } = await start({ ...BOTH, nodes: { ...IBCF, pcscf1: { set: { pcscf: BORDER.pcscf } } } });
    await core.stop('ibcf1');
    expect([(await refusalOf(carol.call(bob.impu))).status, triggers(core)]).toEqual([480, []]);
  });

  test('a UE whose S-CSCF has failed is told by the border to register again, and its call completes', async () => {
    const core = await startCore(BORDER);
    const bob = await core.user();
    await core.stop(await core.scscfOf(bob));
    const carol = await core.user();
    await bob.phone.call(carol.impu).answered;
    const refusal = core.wire.sip().find(({ message }) => message.status === 504);
    expect([refusal.from, await core.scscfOf(bob)]).toEqual(['ibcf1', await core.scscfOf(carol)]);
  });

  test('the border takes no request from a UA', async () => {
    const core = await startCore({ ...BORDER, nodes: { ...ONE_SCSCF, ...IBCF } });
    const ua = await BareUa.open(core.config, await core.account(), 'ibcf1');
    expect((await ua.sendRegister()).status).toBe(403);
  });
});

describe("a UE can't pass for a failed P-CSCF", () => {
  const core = sharedCore({ ...BOTH, sip: { t1Ms: 20 }, nodes: ONE_SCSCF });

  async function callee(onRequest) {
    const account = await core.account();
    const ua = await BareUa.open(core.config, account);
    await ua.register({ 'P-Access-Network-Info': '3GPP-E-UTRAN-FDD' });
    return { ...account, ua: Object.assign(ua, { onRequest }), carol: await core.user({ pcscf: 'pcscf2' }) };
  }

  test.each([
    [404, 'triggered', 480],
    [408, 'noresponse', 480],
    [504, 'noresponse', 504],
  ])('by answering %i with Restoration-Info: %s', async (status, info, seen) => {
    const { impu, carol } = await callee((each) => each.reply(status, { headers: { 'Restoration-Info': info } }));
    const refusal = await refusalOf(carol.phone.call(impu));
    expect([refusal.status, refusal.has('Restoration-Info'), triggers(core)]).toEqual([seen, false, []]);
  });

  test('by keeping silent', async () => {
    const { impu, carol, ua } = await callee(() => {});
    await ua.stack.close();
    await Promise.all([refusalOf(carol.phone.call(impu)), expect(carol.phone.message(impu, 'Hi')).rejects.toThrow()]);
    expect(triggers(core)).toEqual([]);
  });

  test("by naming another's IMSI, and a P-CSCF as stand-in, in its own INVITE", async () => {
    const bob = await attached(core);
    const { ua } = await callee(() => {});
    const ringing = once(bob.ue, 'call');
    const wire = core.wire.fromNow();
    const Route = `<sip:x@pcscf1.${core.domain};lr;ob;stand-in;ue=${bob.modem.connection.address}>`;
    await ua.send('INVITE', bob.impu, { Route, 'Restoration-Info': `IMSI="${bob.imsi}"` });
    await ringing;
    expect([
      triggers(core),
      wire.sip().filter(({ from, message }) => !/^\d/.test(from) && message.has('Restoration-Info')),
    ]).toEqual([[], []]);
  });
});
