import { encodeRtp } from '@reims/epc';
import { nodeNamed } from '@reims/runtime';
import { Dialog, randomId, SipRequest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { eventually } from '../support/core.ts';
import { attachedUser, connect, gaugesBecome, mediaCore, mediaSocket, NO_CONTEXTS } from '../support/media.ts';

const ALL = { agw: { anchor: 'all' } };
const SDP = 'application/sdp';
const BOTH_LEGS = { 'agw1 agw_contexts': 2 };

const sdpOf = (...sockets) =>
  ['v=0', 'o=- 1 1 IN IP4 10.0.0.1', 's=-', 'c=IN IP4 10.0.0.1', 't=0 0']
    .concat(
      sockets.map(({ local }) => `m=audio ${local.port} RTP/AVP 0`),
      '',
    )
    .join('\r\n');
const addressIn = ({ body }) => /^c=IN IP4 (\S+)/m.exec(body)[1];
const endIn = (message, index = 0) => ({
  address: addressIn(message),
  port: Number([...message.body.matchAll(/^m=audio (\d+)/gm)][index][1]),
});
const commandsOn = (wire) => wire.epc('h248').filter(({ name }) => /(Add|Modify|Subtract)$/.test(name));

let sequence = 0;
/** Sends until a packet gets through, since the AGW may hear of an answer after the UA does. */
function reaches(from, via, to) {
  const packet = encodeRtp({ payloadType: 0, sequence: ++sequence, timestamp: 0, ssrc: 1 }, Buffer.alloc(4));
  return eventually(() => {
    from.send(packet, via);
    expect(to.got).toContainEqual(packet);
  });
}

/** Two UAs whose SDP names a private address, as behind NAT. The callee answers with `callee.sdp`, or `callee.status`. */
async function softphones(core) {
  const [caller, callee] = [await BareUa.open(core.config, await core.account()), await core.account()];
  const far = Object.assign(await BareUa.open(core.config, callee), { sdp: '', status: 200 });
  for (const ua of [caller, far]) await ua.register();
  far.onRequest = (transaction) => {
    const { request } = transaction;
    const response = request.response(far.status, { tag: 'far', headers: { Contact: `<${far.uri}>` } });
    transaction.respond(response.copyFrom(request, ['Record-Route']).setBody(SDP, far.sdp));
  };
  let dialog: Dialog;
  async function send(method, body, ackBody = '') {
    const Contact = `<${caller.uri}>`;
    const initial = { From: `<${caller.account.impu}>;tag=${randomId()}`, To: `<${callee.impu}>`, Contact };
    const request = dialog ? dialog.request(method, { Contact }) : SipRequest.create(method, callee.impu, initial);
    const response = await caller.exchange(request.setBody(SDP, body));
    dialog ??= Dialog.asClient(request, response);
    const offer = far.received.findLast((each) => each.method === method);
    if (method === 'INVITE' && response.ok) {
      const flow = caller.listener.flowTo({ ...caller.nextHop, transport: 'udp' });
      caller.stack.sendAck(dialog.ack(request.cseq.number).setBody(SDP, ackBody), flow);
    }
    return { offer, response };
  }
  return { far, send };
}

describe('the media of softphones behind NAT', () => {
  test('goes through the AGW, and follows a re-INVITE, an UPDATE, a new stream and an offer that fails', async () => {
    const core = await mediaCore(ALL);
    const [a, b, moved, a2, b2] = await Promise.all(Array.from({ length: 5 }, () => mediaSocket(core, 200)));
    const { far, send } = await softphones(core);
    far.sdp = sdpOf(b);
    const { offer, response } = await send('INVITE', sdpOf(a));
    expect([offer, response].map(addressIn)).toEqual(Array(2).fill(nodeNamed(core.config, 'agw1').address));
    await reaches(a, endIn(response), b);
    await reaches(b, endIn(offer), a);

    const again = await send('INVITE', sdpOf(moved));
    expect([again.offer, again.response].map((each) => endIn(each))).toEqual([endIn(offer), endIn(response)]);
    await reaches(b, endIn(offer), moved);

    far.sdp = sdpOf(b, b2);
    const two = await send('UPDATE', sdpOf(a, a2));
    await reaches(b, endIn(offer), a);
    await reaches(a2, endIn(two.response, 1), b2);

    far.status = 488;
    await send('INVITE', sdpOf(moved, a2));
    await reaches(b, endIn(offer), a);

    far.status = 200;
    await send('BYE', '');
    await gaugesBecome(core, NO_CONTEXTS);
  });

  test('goes through it when the offer comes in the 200, and the answer in the ACK', async () => {
    const core = await mediaCore(ALL);
    const [a, b] = [await mediaSocket(core, 200), await mediaSocket(core, 200)];
    const { far, send } = await softphones(core);
    far.sdp = sdpOf(b);
    const { response } = await send('INVITE', '', sdpOf(a));
    await eventually(() => expect(far.received.at(-1).method).toBe('ACK'));
    await reaches(b, endIn(far.received.at(-1)), a);
    await reaches(a, endIn(response), b);
  });

  test('reaches a UA whose NAT changes the port, once that has sent', async () => {
    const core = await mediaCore(ALL);
    const [named, mapped, b] = await Promise.all(Array.from({ length: 3 }, () => mediaSocket(core, 200)));
    const { far, send } = await softphones(core);
    far.sdp = sdpOf(b);
    const { offer, response } = await send('INVITE', sdpOf(named));
    await reaches(mapped, endIn(response), b);
    await reaches(b, endIn(offer), mapped);
    expect(named.got).toEqual([]);
  });
});

test('by default only the leg of a UE with a PDN connection is anchored', async () => {
  const core = await mediaCore({ bypass: { pcrf: true } });
  const [alice, bob, carol] = [await core.user(), await core.user(), await attachedUser(core)];
  await (await connect(alice, bob)).near.hangUp();
  expect(commandsOn(core.wire)).toEqual([]);
  await connect(alice, carol);
  await gaugesBecome(core, { 'agw1 agw_contexts': 1 });
});

test('a call that forks is heard from the phone that answers, not from the last that rang', async () => {
  const core = await mediaCore({ agw: { anchor: 'pdn' } });
  const [alice, bob] = [await attachedUser(core), await attachedUser(core, { autoAnswer: false })];
  const other = await BareUa.open(core.config, bob);
  await other.register();
  const [ringing, late] = [
    new Promise((ring) => bob.phone.once('call', ring)),
    new Promise((ring) => (other.onRequest = ring)),
  ];
  const call = alice.phone.call(bob.impu, { reliable: true });
  await call.ringing;
  const transaction = await late;
  const progress = transaction.request.response(183, { tag: 'other' });
  const elsewhere = await mediaSocket(core, 201);
  transaction.respond(progress.setBody(SDP, sdpOf(elsewhere).replaceAll('10.0.0.1', elsewhere.local.address)));
  await eventually(() => expect(JSON.stringify(commandsOn(core.wire))).toContain(elsewhere.local.address));
  const far = await (await ringing).answer();
  await Promise.all([far.speech.heard(), (await call.answered).speech.heard()]);
  await gaugesBecome(core, BOTH_LEGS);
});

describe('contexts are released', () => {
  test('at a CANCEL, a refusal and a BYE of the callee', async () => {
    const core = await mediaCore(ALL);
    const [alice, bob] = [await core.user(), await core.user({ autoAnswer: false })];
    const endings = [
      (call) => call.cancel(),
      (_, far) => far.reject(),
      async (_, far) => (await far.answer()).hangUp(),
    ];
    for (const end of endings) {
      const ringing = new Promise((ring) => bob.phone.once('call', ring));
      const call = alice.phone.call(bob.impu);
      await call.ringing;
      await gaugesBecome(core, BOTH_LEGS);
      await end(call, await ringing);
      await gaugesBecome(core, NO_CONTEXTS);
    }
  });

  test.each([
    ['restarts', {}, (core) => core.restart('pcscf1')],
    ['stays dead', { missedHeartbeats: 30 }, (core) => core.stop('pcscf1')],
  ])('when the P-CSCF %s', async (_, agw, fault) => {
    const core = await mediaCore({ agw: { anchor: 'all', ...agw } });
    await connect(await core.user(), await core.user());
    await gaugesBecome(core, BOTH_LEGS);
    await fault(core);
    await gaugesBecome(core, NO_CONTEXTS);
  });

  test('when the UE loses its PDN connection', async () => {
    const core = await mediaCore({ agw: { anchor: 'pdn' } });
    const [alice, bob] = [await attachedUser(core), await attachedUser(core)];
    await (await connect(alice, bob)).heard();
    await alice.modem.detach();
    await gaugesBecome(core, { ...NO_CONTEXTS, 'pgw1 pgw_pfcp_sessions': 1, 'pgwu1 pgw_pfcp_sessions': 1 });
  });
});

test('with the AGW dead calls go on unanchored, and a re-INVITE anchors one once it is back', async () => {
  const core = await mediaCore({ agw: { anchor: 'pdn', waitMs: 1500, retransmitMs: 50 } });
  const [alice, bob] = [await attachedUser(core), await attachedUser(core)];
  await core.stop('agw1');
  const call = await connect(alice, bob);
  await call.heard();
  await core.start('agw1');
  await core.ready();
  await call.near.reinvite();
  await gaugesBecome(core, BOTH_LEGS);
  await call.heard();
  await call.near.hangUp();
  await gaugesBecome(core, NO_CONTEXTS);
});

test('with no port free at the AGW, a call goes on unanchored', async () => {
  const core = await mediaCore({ agw: { anchor: 'pdn', lastMediaPort: 20_001 } });
  await (await connect(await attachedUser(core), await attachedUser(core))).heard();
  await gaugesBecome(core, NO_CONTEXTS);
});
