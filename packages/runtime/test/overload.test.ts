import { SipRequest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { resolveConfig } from '../src/index.ts';
import { Backlog } from '../src/overload/backlog.ts';
import { Congestion } from '../src/overload/congestion.ts';
import { Gate } from '../src/overload/gate.ts';
import { answersChallenge, isEmergency, isNewWork } from '../src/overload/new-work.ts';
import { QueueProbe } from '../src/overload/queue-probe.ts';

const settings = resolveConfig().overload;

/**
 * A node on a simulated clock, with one queue. A call passes it three times, and a probe once. `offered` and `speed`
 * are in calls a second, by the time in seconds. A callee answers `ringMs` after the first pass. Gives what happened in each second.
 */
function simulate(seconds: number, offered: (at: number) => number, speed: (at: number) => number, ringMs = 0) {
  const [congestion, gate] = [new Congestion(settings), new Gate(settings, 0)];
  const history = Array.from({ length: seconds }, () => ({ done: 0, shed: 0, delayMs: 0 }));
  const [queue, ringing] = [[], []];
  let [due, budget, measured] = [0, 0, 0];
  for (let now = 0; now < 1000 * seconds; now++) {
    const second = history[Math.floor(now / 1000)];
    for (due += offered(now / 1000) / 1000; due >= 1; due--) {
      gate.count();
      if (gate.admits(now, false, 0)) {
        gate.enter(now);
        queue.push({ passes: 3, enteredAt: now });
      } else second.shed++;
    }
    while (ringing[0]?.answersAt <= now) queue.push(ringing.shift());
    if (speed(now / 1000) === 0) continue;
    if (now % settings.sampleMs === 0) {
      const oldest = queue.find(({ sentAt }) => sentAt !== undefined);
      congestion.sample(Math.max(measured, now - (oldest?.sentAt ?? now)), gate.surge(now), now);
      measured = 0;
      gate.adjust(congestion.delayMs, now);
      queue.push({ sentAt: now });
    }
    for (budget = Math.min(budget, 1) + (3 * speed(now / 1000)) / 1000; budget >= 1 && queue.length > 0; ) {
      const { passes, sentAt, enteredAt } = queue.shift();
      if (passes) budget--;
      else measured = now - sentAt;
      if (passes === 3) ringing.push({ passes: 2, enteredAt, answersAt: now + ringMs });
      if (passes === 2) gate.leave(enteredAt, now);
      if (passes === 2) queue.push({ passes: 1 });
      if (passes === 1) second.done++;
      second.delayMs = Math.max(second.delayMs, measured);
    }
  }
  return history;
}

const sum = (history, name) => history.reduce((total, second) => total + second[name], 0);
const always = (value: number) => () => value;

describe('shedding by the queueing delay', () => {
  test.each([
    [300, 2],
    [2000, 2],
    [500, 1.2],
    [500, 5],
  ])(
    'a node that carries %d calls a second, offered %d times that, stays busy and keeps its queue short',
    (speed, times) => {
      const history = simulate(30, always(times * speed), always(speed));
      expect(sum(history, 'done') / 30).toBeGreaterThan(0.9 * speed);
      expect(Math.max(...history.slice(20).map(({ delayMs }) => delayMs))).toBeLessThan(settings.onsetMs);
    },
  );

  test.each([300, 1000, 3000])('so it does if callees take %d ms to ring', (ringMs) => {
    const history = simulate(40, always(2000), always(1000), ringMs);
    expect(sum(history.slice(20), 'done') / 20).toBeGreaterThan(900);
    expect(Math.max(...history.slice(20).map(({ delayMs }) => delayMs))).toBeLessThan(500);
  });

  test('the limit follows a capacity that halves, and comes back', () => {
    const history = simulate(45, always(1500), (at) => (at >= 15 && at < 30 ? 400 : 800));
    expect(sum(history.slice(20, 30), 'done') / 10).toBeGreaterThan(360);
    expect(history[29].delayMs).toBeLessThan(settings.onsetMs);
    expect(sum(history.slice(35), 'done') / 10).toBeGreaterThan(720);
  });

  test('once the load is back below the capacity, nothing is shed', () => {
    const history = simulate(20, (at) => (at < 10 ? 1000 : 400), always(500));
    expect(history[9].shed).toBeGreaterThan(400);
    expect(sum(history.slice(12), 'shed')).toBe(0);
  });

  test.each([0.3, 1])('a stall of %d s at half of the capacity sheds nothing', (stall) => {
    const history = simulate(20, always(250), (at) => (at >= 5 && at < 5 + stall ? 0 : 500));
    expect(sum(history, 'shed')).toBe(0);
  });

  test('a flood is shed before its queue is so long that senders retransmit', () => {
    const history = simulate(5, always(4000), always(1500));
    expect(Math.max(...history.map(({ delayMs }) => delayMs))).toBeLessThan(500);
  });

  test('slow callees shed nothing, however many calls wait for them', () => {
    expect(sum(simulate(10, always(3000), always(6000), 3000), 'shed')).toBe(0);
  });

  test('a trickle is not shed, however slow the machine', () => {
    const history = simulate(20, always(90), always(30));
    expect(history[19].delayMs).toBeGreaterThan(1000);
    expect(sum(history, 'shed')).toBe(0);
  });

  function fullGate() {
    const gate = new Gate(settings, 0);
    for (let count = 0; count < 1000; count++) gate.count();
    gate.adjust(1000, 1000);
    const fill = (now, begun = false, waitedMs = 0) => {
      let entered = 0;
      for (; gate.admits(now, begun, waitedMs); entered++) gate.enter(now);
      return entered;
    };
    return { gate, fill, entered: fill(1000) };
  }

  test('each answer lets one more request in', () => {
    const { gate, fill } = fullGate();
    for (let count = 0; count < 7; count++) gate.leave(1000, 1000);
    expect(fill(1000)).toBe(7);
  });

  test('requests that are never answered do not keep the gate shut, and a late answer makes no further room', () => {
    const { gate, fill, entered } = fullGate();
    for (let count = 0; count < entered; count++) gate.leave(1000, 31_000);
    expect(fill(31_000)).toBe(entered);
    expect(fill(61_000)).toBe(entered);
  });

  test('requests that have waited long in the socket enter only one at a time', () => {
    const { fill } = fullGate();
    expect(fill(60_000, false, settings.targetMs + 1)).toBe(1);
  });

  test('answers to challenges pass a gate that is shut to new requests, but only as many again', () => {
    const { fill, entered } = fullGate();
    expect(Math.abs(fill(1000, true) - entered)).toBeLessThanOrEqual(1);
  });
});

describe('the probe of a socket', () => {
  function probed() {
    const sent = [];
    const listener = { address: '127.0.0.1', port: 5060, flowTo: () => ({ send: (octets) => sent.push(octets) }) };
    return { sent, probe: new QueueProbe(listener, 200) };
  }

  test('an idle node sends none, and has no delay', () => {
    const { sent, probe } = probed();
    expect([probe.sample(0, false), sent]).toEqual([0, []]);
  });

  test('gives the time that it has waited, and takes no other datagram for itself', () => {
    const { sent, probe } = probed();
    probe.sample(0, true);
    expect(probe.sample(100, true)).toBe(100);
    expect([probe.arrived('\x00\x01', 120), probe.arrived(sent[0], 150)]).toEqual([false, true]);
    expect(probe.sample(200, true)).toBe(150);
  });

  test('one that a full buffer has lost counts as a long delay, for too short a time to be overload alone', () => {
    const { sent, probe } = probed();
    probe.sample(0, true);
    probe.sample(100, true);
    probe.arrived(sent[1], 110);
    expect([200, 300, 400, 500].map((now) => probe.sample(now, false))).toEqual([200, 200, 200, 0]);
  });
});

describe('the queue at a Diameter peer', () => {
  const delayOf = (counts) => {
    let tick = 0;
    const backlog = new Backlog(() => counts(tick));
    for (; tick < 9; tick++) backlog.sample(100 * tick);
    return backlog.sample(100 * tick);
  };

  test('is the requests that wait, over the rate of the answers', () => {
    expect(delayOf((tick) => [{ owed: 564, answered: 100 * tick }])).toBe(500);
  });

  test.each([
    ['is frozen', (tick) => [{ owed: 100 * tick, answered: 0 }]],
    [
      'is frozen, and another answers',
      (tick) => [
        { owed: 100 * tick, answered: 7 },
        { owed: 1, answered: 100 * tick },
      ],
    ],
    ['lets every request time out', () => [{ owed: 500, answered: 0 }]],
    ['is merely far away', (tick) => [{ owed: 50, answered: 10 * tick }]],
  ])('is none if the peer %s', (_, counts) => expect(delayOf(counts)).toBe(0));
});

describe('kinds of request', () => {
  const request = (method, uri, headers = {}) => SipRequest.create(method, uri, { To: '<sip:b@h>', ...headers });
  const IN_DIALOG = { To: '<sip:b@h>;tag=1' };

  test.each([
    ['INVITE', 'sip:b@h', {}, true],
    ['MESSAGE', 'tel:+1', {}, true],
    ['REGISTER', 'sip:h', IN_DIALOG, true],
    ['OPTIONS', 'sip:b@h', {}, true],
    ['OPTIONS', 'sip:h', {}, false],
    ['INVITE', 'sip:b@h', IN_DIALOG, false],
    ['PRACK', 'sip:b@h', IN_DIALOG, false],
    ['CANCEL', 'sip:b@h', {}, false],
  ])('%s %s with %j is new work: %s', (method, uri, headers, expected) => {
    expect(isNewWork(request(method, uri, headers))).toBe(expected);
  });

  test.each([
    ['INVITE', 'urn:service:sos', {}, true],
    ['INVITE', 'urn:service:sos.fire', {}, true],
    ['INVITE', 'sip:112@h', {}, true],
    ['INVITE', 'tel:911;phone-context=h', {}, true],
    ['INVITE', 'sip:1123@h', {}, false],
    ['REGISTER', 'sip:h', { Contact: '<sip:a@h;sos>' }, true],
    ['REGISTER', 'sip:h', { Contact: '<sip:sos@h>' }, false],
  ])('%s %s with %j is an emergency: %s', (method, uri, headers, expected) => {
    expect(isEmergency(request(method, uri, headers), settings.emergencyNumbers)).toBe(expected);
  });

  test('a REGISTER answers a challenge only if its response is not empty', () => {
    const answers = (text) => answersChallenge(request('REGISTER', 'sip:h', { Authorization: `Digest ${text}` }));
    expect([answers('response="a1"'), answers('response="", nonce=""')]).toEqual([true, false]);
  });
});
