import { Dialog } from '@reims/sip';
import { expect, test } from 'vitest';
import { request } from './support/messages.ts';
import { element, peer, useStoppedClock } from './support/network.ts';

useStoppedClock();

function established(routes = ['<sip:p2;lr>', '<sip:p1;lr>']) {
  const invite = request('INVITE', undefined, { Contact: '<sip:alice@a>', 'Record-Route': routes, CSeq: '5 INVITE' });
  const ok = invite.response(200, { tag: 'b1', headers: { Contact: '<sip:bob@b>;expires=1', 'Record-Route': routes } });
  return { ok, alice: Dialog.asClient(invite, ok), bob: Dialog.asServer(invite, 'b1') };
}

const outline = (message) => [
  message.uri,
  ...message.list('Route'),
  message.fromTag,
  message.toTag,
  message.get('CSeq'),
];

test('each side sends to the Contact of the other, along the route in its own direction', () => {
  const { alice, bob } = established();
  expect(outline(alice.request('BYE'))).toEqual(['sip:bob@b', '<sip:p1;lr>', '<sip:p2;lr>', 'a1', 'b1', '6 BYE']);
  expect(outline(bob.request('BYE'))).toEqual(['sip:alice@a', '<sip:p2;lr>', '<sip:p1;lr>', 'b1', 'a1', '1 BYE']);
});

test('a received message names its dialog', () => {
  const { ok, alice, bob } = established();
  expect([ok, bob.request('BYE'), alice.request('BYE')].map(Dialog.idOf)).toEqual([alice.id, alice.id, bob.id]);
  expect(alice.id).not.toBe(bob.id);
});

test('an ACK has the number of its INVITE, even after a PRACK', () => {
  const { alice } = established();
  expect([alice.request('PRACK'), alice.ack(5), alice.request('BYE')].map((each) => each.cseq.number)).toEqual([
    6, 5, 7,
  ]);
});

test('a request may skip numbers but not go back', () => {
  const { alice, bob } = established();
  const [earlier, later] = [alice.request('INFO'), alice.request('INFO')];
  expect([bob.accept(later), bob.accept(earlier)]).toEqual([true, false]);
});

test('a target refresh moves the target only if it has a Contact', () => {
  const { alice, bob } = established();
  bob.refreshTarget(alice.request('UPDATE', { Contact: '<sip:alice@moved>' }));
  bob.refreshTarget(alice.request('UPDATE'));
  expect(bob.request('BYE').uri).toBe('sip:alice@moved');
});

test('a request without Contact makes no dialog', () => {
  expect(() => Dialog.asServer(request('INVITE'), 'b1')).toThrow('Contact is missing');
});

test('a strict router gets the same request however often it is sent', async () => {
  const [{ stack }, strict] = [await element(), await peer()];
  const { alice } = established(['<sip:p2;lr>', `<${strict.uri}>`]);
  const [ack, bye] = [alice.ack(5), alice.request('BYE')];
  for (const _ of [1, 2]) {
    stack.sendAck(ack);
    stack.send(bye);
    for (const message of [await strict.gets('ACK'), await strict.gets('BYE')]) {
      expect([message.uri, ...message.list('Route')]).toEqual([strict.uri, '<sip:p2;lr>', '<sip:bob@b>']);
    }
  }
});
