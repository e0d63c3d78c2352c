import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { kind, request, via } from './support/messages.ts';
import { recordingFlow, socketlessStack } from './support/socketless.ts';

const pass = (ms) => vi.advanceTimersByTime(ms);
const CAPPED_AT_T2 = [0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500];
const [requests, acks, drops] = [[], [], []];
const handler = { request: (transaction) => requests.push(transaction), ack: (ack) => acks.push(ack) };
const { stack, receive } = socketlessStack({ handler, maxTransactions: 3, onDrop: (cause) => drops.push(cause) });

beforeEach(() => {
  vi.useFakeTimers();
  for (const list of [requests, acks, drops]) list.length = 0;
});

afterEach(async () => {
  pass(64_000);
  const left = [stack.transactionCount, vi.getTimerCount()];
  await stack.close();
  vi.useRealTimers();
  expect(left).toEqual([0, 0]);
});

function expectToEndAfter(ms) {
  if (ms > 0) {
    pass(ms - 1);
    expect(stack.transactionCount).toBe(1);
    pass(1);
  }
  expect(stack.transactionCount).toBe(0);
}

function client(method, transport, options = {}) {
  const flow = recordingFlow(transport);
  const seen = [];
  const outgoing = stack.send(request(method), { flow, onResponse: ({ status }) => seen.push(status), ...options });
  const answer = (status, tag = 'b') => receive(flow.sent[0].response(status, { tag }).toString(), flow);
  return { flow, seen, outgoing, answer };
}

function server(method, transport, headers = {}) {
  const flow = recordingFlow(transport);
  const sent = request(method, undefined, { Via: via('192.0.2.1'), ...headers });
  const deliver = (message = sent) => receive(message.toString(), flow);
  deliver();
  return { flow, sent, deliver, transaction: requests.at(-1), statuses: () => flow.sent.map(kind) };
}

describe('a client transaction', () => {
  test.each([
    ['INVITE', 'udp', [0, 500, 1500, 3500, 7500, 15500, 31500]],
    ['INVITE', 'tcp', [0]],
    ['MESSAGE', 'udp', CAPPED_AT_T2],
    ['MESSAGE', 'tcp', [0]],
  ])('for an unanswered %s on %s sends at %j and times out at 64*T1', async (method, transport, times) => {
    const { flow, outgoing } = client(method, transport);
    expectToEndAfter(32_000);
    expect(flow.times).toEqual(times);
    expect(await outgoing.outcome).toMatchObject({ failure: 'timeout', response: { status: 408 } });
    expect(flow.users.size).toBe(0);
  });

  test('for an INVITE neither repeats nor times out after a provisional response', () => {
    const { flow, answer, seen } = client('INVITE', 'udp');
    answer(180);
    pass(100_000);
    answer(200);
    expect([flow.times, seen]).toEqual([[0], [180, 200]]);
  });

  test.each([
    ['udp', 32_000],
    ['tcp', 0],
  ])('acknowledges a failure on %s, and stays for Timer D of %i ms', (transport, timerD) => {
    const { flow, answer } = client('INVITE', transport);
    answer(486);
    const [invite, ack] = flow.sent;
    expect([ack.method, ack.get('Via'), ack.toTag, ack.get('CSeq')]).toEqual(['ACK', invite.get('Via'), 'b', '1 ACK']);
    expectToEndAfter(timerD);
  });

  test('acknowledges a repeated failure without passing it up', () => {
    const { flow, answer, seen } = client('INVITE', 'udp');
    for (const status of [486, 486, 180]) answer(status);
    expect([flow.sent.map(kind), seen]).toEqual([['INVITE', 'ACK', 'ACK'], [486]]);
  });

  test.each(['udp', 'tcp'])('passes up every 2xx on %s until Timer M, and acknowledges none', (transport) => {
    const { flow, answer, seen } = client('INVITE', transport);
    for (const status of [200, 486, 180, 202]) answer(status);
    expectToEndAfter(32_000);
    answer(200);
    expect([flow.times, seen, drops]).toEqual([[0], [200, 202], ['the response matches no transaction']]);
  });

  test('for another method repeats every T2 once it is proceeding, until Timer F', () => {
    const { flow, answer } = client('MESSAGE', 'udp');
    answer(100);
    expectToEndAfter(32_000);
    expect(flow.times.slice(0, 4)).toEqual([0, 4000, 8000, 12000]);
  });

  test.each([
    ['udp', 5000],
    ['tcp', 0],
  ])('for another method on %s passes up one final response, and stays for Timer K of %i ms', (transport, timerK) => {
    const { flow, answer, seen } = client('MESSAGE', transport);
    answer(200);
    answer(200);
    expectToEndAfter(timerK);
    expect([flow.times, seen, flow.users.size]).toEqual([[0], [200], 0]);
  });

  test('ignores a response with its branch but another method', () => {
    const { flow, seen } = client('INVITE', 'tcp');
    receive(flow.sent[0].response(200).set('CSeq', '1 BYE').toString(), flow);
    expect(seen).toEqual([]);
  });

  test('ends with a 503 that names the cause when its flow fails', async () => {
    const { flow, outgoing } = client('INVITE', 'tcp');
    for (const user of flow.users) user.flowFailed('ECONNRESET');
    const { failure, response } = await outgoing.outcome;
    expect([failure, response.status, response.get('Warning')]).toEqual([
      'transport',
      503,
      expect.stringContaining('ECONNRESET'),
    ]);
  });

  test('gives up after the silence that it was told to bear', () => {
    client('INVITE', 'udp', { silenceMs: 700 });
    expectToEndAfter(700);
  });

  test('gives up a cancelled INVITE whose final response never comes', async () => {
    const { answer, outgoing } = client('INVITE', 'tcp');
    answer(180);
    outgoing.cancel();
    pass(32_000);
    expect(await outgoing.outcome).toMatchObject({ failure: 'timeout', response: { status: 487 } });
  });
});

describe('a server transaction', () => {
  test.each([
    ['udp', 0],
    ['tcp', 100],
  ])('for an INVITE on %s sends 100 after %i ms', (transport, ms) => {
    const { flow, transaction } = server('INVITE', transport);
    pass(1000);
    expect([flow.times, flow.sent.map(kind)]).toEqual([[ms], [100]]);
    transaction.reply(486);
  });

  test('answers a repeated INVITE with the last provisional response', () => {
    const { transaction, deliver, statuses } = server('INVITE', 'udp');
    transaction.reply(180);
    deliver();
    expect([statuses(), requests.length]).toEqual([[100, 180, 180], 1]);
    transaction.reply(486);
  });

  test.each([
    ['udp', [0, ...CAPPED_AT_T2]],
    ['tcp', [0]],
  ])('with a failure and no ACK on %s sends at %j until Timer H', (transport, times) => {
    const { flow, transaction } = server('INVITE', transport);
    transaction.reply(486);
    expectToEndAfter(32_000);
    expect(flow.times).toEqual(times);
  });

  test('goes on repeating its failure after it has let a late 2xx through', () => {
    const { transaction, statuses } = server('INVITE', 'udp');
    transaction.reply(487);
    transaction.reply(200);
    pass(500);
    expect(statuses()).toEqual([100, 487, 200, 487]);
  });

  test.each([
    ['udp', 5000],
    ['tcp', 0],
  ])('absorbs the ACK of a failure on %s, and stays for Timer I of %i ms', (transport, timerI) => {
    const { flow, sent, deliver, transaction } = server('INVITE', transport);
    transaction.reply(486);
    deliver(sent.companion('ACK', flow.sent.at(-1).get('To')));
    expectToEndAfter(timerI);
    expect([acks, flow.times.at(-1)]).toEqual([[], 0]);
  });

  test.each(['udp', 'tcp'])(
    'after a 2xx on %s absorbs the INVITE, passes up the ACK and stays for Timer L',
    (transport) => {
      const { sent, deliver, transaction, statuses } = server('INVITE', transport);
      for (const status of [200, 486, 202]) transaction.reply(status);
      deliver();
      deliver(sent.companion('ACK'));
      expectToEndAfter(32_000);
      expect([statuses().filter((status) => status > 100), requests.length, acks.length]).toEqual([[200, 202], 1, 1]);
    },
  );

  test('for another method absorbs repeats, then answers them with its one final response', () => {
    const { deliver, transaction, statuses } = server('MESSAGE', 'udp');
    deliver();
    transaction.reply(200);
    transaction.reply(500);
    deliver();
    expect([statuses(), requests.length]).toEqual([[200, 200], 1]);
  });

  test.each([
    ['udp', 32_000],
    ['tcp', 0],
  ])('for another method on %s stays for Timer J of %i ms', (transport, timerJ) => {
    server('MESSAGE', transport).transaction.reply(200);
    expectToEndAfter(timerJ);
  });

  test('answers a CANCEL with 200 and its INVITE with 487, under the tag that it rang with', () => {
    const { flow, sent, deliver, transaction } = server('INVITE', 'tcp');
    transaction.reply(180, { tag: 'b' });
    deliver(sent.companion('CANCEL'));
    expect(flow.sent.map(({ status, cseq, toTag }) => `${status} ${cseq.method} ${toTag}`)).toEqual([
      '180 INVITE b',
      '200 CANCEL b',
      '487 INVITE b',
    ]);
  });

  test('answers a CANCEL that crosses its 2xx with 200, under the same tag', () => {
    const { flow, sent, deliver, transaction } = server('INVITE', 'tcp');
    transaction.reply(200, { tag: 'b' });
    deliver(sent.companion('CANCEL'));
    expect(flow.sent.map(({ status, cseq, toTag }) => `${status} ${cseq.method} ${toTag}`)).toEqual([
      '200 INVITE b',
      '200 CANCEL b',
    ]);
  });

  test.each([0, 32_000])('that is terminated %i ms after its answer leaves a new one with its key alone', (ms) => {
    const { transaction, deliver } = server('MESSAGE', 'udp');
    transaction.reply(200);
    pass(ms);
    if (ms === 0) transaction.terminate();
    deliver();
    transaction.terminate();
    pass(32_000);
    deliver();
    expect(requests).toHaveLength(2);
    requests[1].reply(200);
  });

  test('cannot be cancelled from another address', () => {
    const { sent, transaction } = server('INVITE', 'tcp');
    const stranger = recordingFlow('tcp', '192.0.2.2');
    receive(sent.companion('CANCEL').toString(), stranger);
    expect([stranger.sent.map(kind), transaction.cancelled]).toEqual([[481], false]);
    transaction.reply(486);
  });

  test('is matched the RFC 2543 way when the branch has no magic cookie', () => {
    const { sent, deliver } = server('MESSAGE', 'udp', { Via: 'SIP/2.0/UDP 192.0.2.1' });
    deliver();
    deliver(sent.set('CSeq', '2 MESSAGE'));
    expect(requests.map((each) => each.request.cseq.number)).toEqual([1, 2]);
    for (const each of requests) each.reply(200);
  });

  test('is refused with 503 and Retry-After beyond the limit', () => {
    const { flow, sent, deliver } = [1, 2, 3, 4].map(() => server('INVITE', 'tcp'))[3];
    const [refusal] = flow.sent;
    deliver(sent.companion('ACK', refusal.get('To')));
    expect(acks).toEqual([]);
    expect([requests.length, refusal.status, refusal.get('Retry-After')]).toEqual([3, 503, '5']);
    for (const each of requests) each.reply(200);
  });
});
