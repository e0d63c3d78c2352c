import { SAR } from '@reims/ims';
import { expect, test } from 'vitest';
import { Trace } from '../src/story/trace.ts';
import {
  above,
  absent,
  containing,
  failure,
  items,
  not,
  present,
  request,
  response,
  saa,
  sar,
} from '../src/story/words.ts';
import { difference } from '../src/wire/shape.ts';
import { exchange, sarOf, sip, timeline } from './samples.ts';

const INVITE = 'INVITE sip:carol@ims.example SIP/2.0';

function traceOf(records, { since = 0, late = [] } = {}) {
  const source = {
    messages: async () => timeline(records).entries,
    changed: async (signal) => {
      if (late.length > 0) records.push(late.shift());
      else if (!signal.aborted) await new Promise((resolve) => signal.addEventListener('abort', resolve));
    },
  };
  return new Trace(source, () => since, late.length > 0 ? 10_000 : 1);
}

const story = () => [
  sip('bob', 'pcscf1', INVITE, { headers: { Route: '<sip:scscf1;lr>' } }),
  ...exchange(SAR, sarOf('NO_ASSIGNMENT'), { result: 'UNABLE_TO_COMPLY' }),
  ...exchange(SAR, sarOf('REGISTRATION'), { result: 'SUCCESS' }),
  sip('pcscf1', 'bob', 'SIP/2.0 504 Server Time-out', { method: 'INVITE' }),
];

test('messages are found in order, by name or role, and their contents are given', async () => {
  const [invite, answer] = await traceOf(story()).expectInOrder(
    request('INVITE', { Route: containing('scscf1'), Expires: absent })
      .from({ name: 'bob' })
      .to('pcscf'),
    saa({ result: 'SUCCESS' }).from('hss1'),
    response(failure, 'INVITE').to('ue').answering(request('INVITE')),
  );
  expect([invite['Call-ID'], answer.resultCode]).toEqual(['call', 2001]);
});

test('the wrong order is a miss that says why each near message is not the one', async () => {
  const checking = traceOf(story()).expectInOrder(saa({ result: 'SUCCESS' }), sar({ type: 'NO_ASSIGNMENT' }));
  await expect(checking).rejects.toThrow(
    [
      "saw no SAR {type 'NO_ASSIGNMENT'} after SAA {result 'SUCCESS'}",
      '  not the SAR from scscf1 to hss1: it came too early',
      "  not the SAR from scscf1 to hss1: type is 'REGISTRATION'",
    ].join('\n'),
  );
});

test.each([
  ['another sender', request('INVITE').from('pcscf1')],
  ['another receiver', request('INVITE').to('scscf')],
  ['another request', saa({ result: 'SUCCESS' }).answering(sar({ type: 'NO_ASSIGNMENT' }))],
  ['Route is', request('INVITE', { Route: /scscf2/ })],
  ['saw no 504 response to BYE', response(504, 'BYE')],
])('a miss names its cause: %s', async (cause, pattern) => {
  await expect(traceOf(story()).expect(pattern)).rejects.toThrow(cause);
});

test('a check waits for a message that is still to come', async () => {
  const late = story();
  expect((await traceOf([], { late }).expect(response(504))).status).toBe(504);
});

test('a check sees only the current step, unless it asks for the whole', async () => {
  const records = story();
  const trace = traceOf(records, { since: records[1].time });
  await trace.expectNone(request('INVITE'));
  await expect(trace.whole.expectNone(request('INVITE'))).rejects.toThrow('saw INVITE from bob to pcscf1');
});

test('a count must be exact, and leaves out retransmissions over UDP', async () => {
  const trace = traceOf([...story(), sip('bob', 'pcscf1', INVITE, { headers: { Route: '<sip:scscf1;lr>' } })]);
  await trace.expectCount(1, request('INVITE'));
  await expect(trace.expectCount(1, sar())).rejects.toThrow('expected 1 of SAR, but saw 2');
  await expect(trace.expectCount(3, sar())).rejects.toThrow('expected 3 of SAR, but saw 2');
});

test("a node's copy of what a phone sent is left out", () => {
  const sent = sip('bob', 'pcscf1', INVITE, { transport: 'tcp' });
  const fromEphemeralPort = { ...sent, from: { ...sent.from, port: 50123 } };
  const { entries } = timeline([fromEphemeralPort, { ...fromEphemeralPort, node: 'pcscf1', direction: 'received' }]);
  expect(entries.map(({ sender }) => sender.name)).toEqual(['bob']);
});

test.each([
  [{ a: [{ b: 2 }] }, { a: [{ b: 1 }, { b: 2, c: 3 }] }, undefined],
  [{ a: [{ b: 3 }] }, { a: [{ b: 1 }] }, 'a[0].b is 1'],
  [{ a: [1] }, { a: [] }, 'a is absent'],
  [{ a: [] }, { a: [1] }, 'a is something else'],
  [{ a: { b: 1 } }, {}, 'a is absent'],
  [{ a: present, b: absent, c: items(1), d: above(1), e: not(1) }, { a: 0, b: [], c: [1], d: 2, e: 2 }, undefined],
  [{ a: undefined }, { a: 1 }, 'a is 1'],
  [{ a: above(2) }, { a: 2 }, 'a is 2'],
  [{ Authorization: /x/ }, { Authorization: 'response="secret"' }, 'Authorization is something else'],
])('the shape %j against %j', (shape, value, expected) => {
  expect(difference(shape, value)).toBe(expected);
});
