import { once } from 'node:events';
import { Dialog, SipRequest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { DOMAIN, IMPU, registered } from './network.ts';

const BOB = `sip:bob@${DOMAIN}`;
const at = (tag, headers = {}) => ({
  tag,
  headers: { Contact: `<sip:${tag}@192.0.2.1>`, 'Record-Route': ['<sip:far;lr>', '<sip:near;lr>'], ...headers },
});

describe('an outgoing call', () => {
  test('cancels a re-INVITE that gets no further than 100', async () => {
    const { ue, network } = await registered({ t1Ms: 30 });
    const outgoing = ue.call(BOB);
    (await network.next('INVITE')).reply(200, at('bob'));
    await expect((await outgoing.answered).reinvite()).rejects.toThrow('INVITE got 487');
  });

  test('acknowledges a reliable response once, and follows the route set through UPDATE, re-INVITE and BYE', async () => {
    const { ue, network } = await registered();
    const outgoing = ue.call(BOB, { reliable: true });
    const invite = await network.next('INVITE');
    for (const _ of [1, 2]) invite.reply(183, at('bob', { Require: '100rel', RSeq: 7 }));
    const prack = await network.next('PRACK');
    prack.reply(200);
    expect(prack.request.get('RAck')).toBe('7 1 INVITE');

    const updating = (await outgoing.ringing).update();
    (await network.next('UPDATE')).reply(200);
    await updating;
    invite.reply(200, at('bob'));
    const call = await outgoing.answered;
    expect((await network.nextAck()).cseq.number).toBe(1);

    const holding = call.reinvite('sendonly');
    const reinvite = await network.next('INVITE');
    reinvite.reply(200, { headers: { Contact: '<sip:moved@192.0.2.2>' } });
    await holding;
    expect(reinvite.request.body).toMatch(/^o=- \d+ 2 .*a=sendonly/ms);
    expect((await network.nextAck()).cseq.number).toBe(4);

    const hangingUp = call.hangUp();
    const bye = await network.next('BYE');
    bye.reply(200);
    await hangingUp;
    expect([bye.request.uri, ...bye.request.list('Route')]).toEqual([
      'sip:moved@192.0.2.2',
      '<sip:near;lr>',
      '<sip:far;lr>',
    ]);
  });

  test('keeps the first of two forked answers, and acknowledges and ends the second', async () => {
    const { ue, network } = await registered();
    const outgoing = ue.call(BOB);
    const invite = await network.next('INVITE');
    for (const tag of ['first', 'second', 'first']) invite.reply(200, at(tag));
    expect((await outgoing.answered).dialog.remoteTarget).toBe('sip:first@192.0.2.1');
    const acks = [await network.nextAck(), await network.nextAck(), await network.nextAck()];
    expect(acks.map((ack) => ack.toTag)).toEqual(['first', 'second', 'first']);
    expect((await network.next('BYE')).request.toTag).toBe('second');
  });

  test('is cancelled with 487, which ends its early dialog', async () => {
    const { ue, network } = await registered();
    const outgoing = ue.call(BOB);
    (await network.next('INVITE')).reply(180, at('bob'));
    const early = await outgoing.ringing;
    outgoing.cancel();
    await expect(outgoing.answered).rejects.toThrow('487');
    expect(await early.ended).toBe('never answered');
  });
});

describe('an incoming call', () => {
  const OFFER = 'v=0\r\nm=video 5 RTP/AVP 96\r\nm=audio 7 RTP/AVP 97 0\r\na=rtpmap:97 AMR/8000\r\na=sendonly\r\n';

  async function invited(options = {}, headers = {}) {
    const { ue, network } = await registered(options);
    const own = {
      From: `<${BOB}>;tag=bob`,
      To: `<${IMPU}>`,
      Contact: '<sip:bob@192.0.2.1>',
      'Record-Route': '<sip:near;lr>',
    };
    const invite = SipRequest.create('INVITE', ue.contactUri, { ...own, ...headers }, OFFER);
    const ringing = once(ue, 'call');
    let rang: (response) => void;
    const provisional = new Promise((resolve) => {
      rang = resolve;
    });
    const outgoing = network.stack.send(invite, {
      flow: network.flow(),
      onResponse: (response) => response.status === 180 && rang(response),
    });
    const [incoming] = await ringing;
    const final = outgoing.outcome.then(({ response }) => response);
    return {
      network,
      incoming,
      outgoing,
      final,
      provisional: await provisional,
      dialog: Dialog.asClient(invite, await provisional),
    };
  }

  test('is answered with the first audio format, and ends with the BYE', async () => {
    const { network, incoming, final, dialog } = await invited();
    const ok = await final;
    expect(ok.body).toContain('m=video 0 RTP/AVP 96\r\nm=audio 9 RTP/AVP 97\r\na=rtpmap:97 AMR/8000\r\na=recvonly\r\n');
    expect(ok.get('Record-Route')).toBe('<sip:near;lr>');
    network.stack.sendAck(dialog.ack(1), network.flow());
    const call = await incoming.established;
    expect((await network.send(dialog.request('BYE'))).status).toBe(200);
    expect(await call.ended).toBe('the other end hung up');
  });

  test('holds its 200 until the reliable 180 has its PRACK', async () => {
    const { network, final, provisional, dialog } = await invited({}, { Require: '100rel' });
    let answered = false;
    void final.then(() => {
      answered = true;
    });
    expect((await network.send(dialog.request('PRACK', { RAck: '0 1 INVITE' }))).status).toBe(481);
    expect(answered).toBe(false);
    await network.send(dialog.request('PRACK', { RAck: `${provisional.get('RSeq')} 1 INVITE` }));
    expect([provisional.contentType, (await final).status]).toEqual(['application/sdp', 200]);
  });

  test('rings until it is cancelled, when answering is on demand', async () => {
    const { incoming, outgoing, final } = await invited({ autoAnswer: false });
    outgoing.cancel();
    expect([(await final).status, await incoming.answer()]).toEqual([487, undefined]);
  });

  test('is hung up when no ACK comes', async () => {
    const { network, incoming } = await invited({ t1Ms: 20 });
    await network.next('BYE');
    expect(await incoming.call.ended).toBe('no ACK came');
  });
});
