import { once } from 'node:events';
import { nodeNamed } from '@reims/runtime';
import { Dialog, randomId, SipRequest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { eventually, sharedCore, startCore } from '../support/core.ts';
import { attached, ONE_SCSCF, refusalOf } from '../support/handset.ts';

const rx = (wire, name = 'AAR') => wire.diameter().filter((each) => each.name === name && each.from === 'pcscf1');
const mediaOf = (wire) => rx(wire).flatMap(({ media }) => media.filter(({ number }) => number > 0));
const bearers = (core, count) =>
  eventually(async () => expect(await core.gauge('pgw1', 'pgw_dedicated_bearers')).toBe(count));
const sessions = (core, count) =>
  eventually(async () => {
    expect([await core.gauge('pcscf1', 'rx_sessions'), await core.gauge('pcrf1', 'pcrf_rx_sessions')]).toEqual([
      count,
      count,
    ]);
  });

describe('a UE with a PDN connection', () => {
  const start = async (settings = {}, options = {}) => {
    const core = await startCore({ nodes: ONE_SCSCF, ...settings });
    return { core, bob: await attached(core, options), carol: await core.user({ pcscf: 'pcscf2', autoAnswer: false }) };
  };

  test('is known to the PGW once it is registered, and its Rx session ends with the registration', async () => {
    const { core, bob } = await start();
    expect(rx(core.wire)).toMatchObject([{ address: bob.modem.connection.address, answer: { result: 'SUCCESS' } }]);
    await eventually(async () => expect(await core.gauge('pgw1', 'pgw_signalling_flows')).toBe(1));
    await bob.ue.deregister();
    await sessions(core, 0);
  });

  test('gets a QCI 1 bearer for a call, changed by re-INVITE and UPDATE from either side, and loses it at BYE', async () => {
    const { core, bob, carol } = await start();
    const added = once(bob.modem, 'bearerAdded');
    const ringing = once(bob.ue, 'call');
    const far = await carol.phone.call(bob.impu).answered;
    const near = await (await ringing)[0].established;
    expect((await added)[0].qos.qci).toBe(1);
    await near.reinvite('sendonly');
    await far.update('sendonly');
    await near.update('sendrecv');
    const statuses = ['ENABLED', 'ENABLED-UPLINK', 'ENABLED-DOWNLINK', 'ENABLED'];
    await eventually(() => expect(mediaOf(core.wire).map(({ status }) => status)).toEqual(statuses));
    await far.hangUp();
    await bearers(core, 0);
    await sessions(core, 1);
  });

  const SDP = 'v=0\r\no=- 1 1 IN IP4 192.0.2.7\r\ns=-\r\nc=IN IP4 192.0.2.7\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n';
  const withSdp = (ua) => ({ headers: { Contact: `<${ua.uri}>`, 'Content-Type': 'application/sdp' }, body: SDP });

  test.each(['CANCEL', 'a failure'])('loses the bearer of early media at %s', async (end) => {
    const { core, bob } = await start();
    const account = await core.account();
    const callee = await BareUa.open(core.config, account, 'pcscf2');
    await callee.register();
    const invites = [];
    callee.onRequest = (transaction) => {
      invites.push(transaction);
      transaction.reply(183, withSdp(callee));
    };
    const call = bob.ue.call(account.impu);
    await bearers(core, 1);
    if (end === 'CANCEL') call.cancel();
    else invites[0].reply(486);
    await refusalOf(call);
    await bearers(core, 0);
    await sessions(core, 1);
  });

  test('gets its bearer when the offer is in the 200 and the answer in the ACK', async () => {
    const { core, bob } = await start();
    const account = await core.account();
    const caller = await BareUa.open(core.config, account, 'pcscf2');
    await caller.register();
    const headers = { From: `<${account.impu}>;tag=${randomId()}`, To: `<${bob.impu}>`, Contact: `<${caller.uri}>` };
    const invite = SipRequest.create('INVITE', bob.impu, headers);
    const ok = await caller.exchange(invite);
    expect([ok.status, mediaOf(core.wire)]).toEqual([200, []]);
    const ack = Dialog.asClient(invite, ok).ack(invite.cseq.number).setBody('application/sdp', SDP);
    caller.stack.sendAck(ack, caller.listener.flowTo({ ...caller.nextHop, transport: 'udp' }));
    await bearers(core, 1);
    expect(mediaOf(core.wire)[0].flows[0].descriptions[0]).toMatch(/^permit in .* to 192.0.2.7 4000$/);
  });

  test('loses the bearer of a call whose dialog expires', async () => {
    const { core, bob, carol } = await start({ pcscf: { dialogIdleS: 1 } });
    await carol.phone.call(bob.impu).answered;
    await eventually(() => expect(rx(core.wire, 'STR')).toHaveLength(1));
    expect(mediaOf(core.wire)).toHaveLength(1);
    await bearers(core, 0);
  });

  test('is forgotten when the connection goes, and its call is hung up for it', async () => {
    const { core, bob, carol } = await start();
    const far = await carol.phone.call(bob.impu).answered;
    await bearers(core, 1);
    await bob.modem.detach();
    expect(await far.ended).toBe('the other end hung up');
    expect(await core.gauge('pcscf1', 'registrations')).toBe(0);
    await sessions(core, 0);
  });

  test("is bound by IMSI and APN if it can't own its address, but its owner's softphone is not", async () => {
    const { core, bob, carol } = await start({ pgw: { pool: '198.51.100.0/24' } });
    expect(rx(core.wire)[1]).toMatchObject({
      subscriptionIds: [{ data: bob.imsi }],
      apn: 'ims',
      answer: { result: 'SUCCESS' },
    });
    await (await carol.phone.call(bob.impu).answered).hangUp();
    await eventually(() => expect(rx(core.wire, 'STR')).toHaveLength(1));
    const wire = core.wire.fromNow();
    await core.registered(bob);
    expect(rx(wire)).toMatchObject([{ subscriptionIds: [], answer: { result: 'IP-CAN_SESSION_NOT_AVAILABLE' } }]);
  });

  test("names no IMSI to the PCRF before the S-CSCF has accepted the UE's credentials", async () => {
    const { core, bob } = await start();
    const wire = core.wire.fromNow();
    const stranger = await BareUa.open(core.config, bob);
    const refused = await stranger.register({ 'P-Access-Network-Info': '3GPP-E-UTRAN-FDD' }, { password: 'wrong' });
    expect([refused.status, rx(wire)]).toEqual([403, []]);
  });

  test('registers and calls while the PCRF is down, and is reported to it when it returns', async () => {
    const { core, carol } = await start();
    await core.stop('pcrf1');
    const dave = await attached(core);
    await (await carol.phone.call(dave.impu).answered).hangUp();
    await core.restart('pcrf1');
    await eventually(async () => expect(await core.gauge('pcrf1', 'pcrf_ip_can_sessions')).toBe(2));
    await carol.phone.call(dave.impu).answered;
    await bearers(core, 1);
    await eventually(async () => expect(await core.gauge('pgw1', 'pgw_signalling_flows')).toBe(2));
  });

  test('has its calls refused while the PCRF is down, if the setting says so. A softphone has not', async () => {
    const { core, bob, carol } = await start({ pcscf: { callsWithoutPcrf: 'reject' } });
    const dave = await core.user();
    await core.stop('pcrf1');
    await eventually(async () => expect(await core.gauge('pcscf1', 'diameter_peers_up')).toBe(0));
    const refusal = await refusalOf(bob.ue.call(dave.impu));
    expect([refusal.status, refusal.get('Warning')]).toEqual([503, expect.stringContaining('PCRF')]);
    expect((await refusalOf(carol.phone.call(bob.impu))).status).toBe(500);
    await carol.phone.call(dave.impu).answered;
  });
});

describe('a UA with no PDN connection', () => {
  const core = sharedCore({ nodes: ONE_SCSCF });

  test.each([
    ['names no access network', undefined, 1],
    ['names one', '3GPP-E-UTRAN-FDD', 2],
  ])('that %s costs the PCRF nothing after its registration', async (_, networkInfo, asked) => {
    const wire = core.wire.fromNow();
    const pcscfs = [{ address: nodeNamed(core.config, 'pcscf1').address, port: 5060 }];
    const access = { address: core.config.subnet.replace('0/24', '200'), pcscfs, networkInfo };
    const [bob, carol] = [await core.user({ access }), await core.user({ pcscf: 'pcscf2' })];
    await (await bob.phone.call(carol.impu).answered).hangUp();
    await (await carol.phone.call(bob.impu).answered).hangUp();
    await bob.phone.deregister();
    expect(rx(wire).map(({ answer }) => answer.result)).toEqual(Array(asked).fill('IP-CAN_SESSION_NOT_AVAILABLE'));
    expect([rx(wire, 'STR'), await core.gauge('pcscf1', 'rx_sessions')]).toEqual([[], 0]);
  });

  test('is asked about once, however many users share its flow', async () => {
    const wire = core.wire.fromNow();
    const ua = await BareUa.open(core.config, await core.account());
    await ua.register();
    Object.assign(ua, { account: await core.account() });
    expect([(await ua.register()).status, rx(wire).length]).toEqual([200, 1]);
  });
});
