import { Writable } from 'node:stream';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { parseTraceLine, Tracer } from '../src/index.ts';
import { readTraceQuery } from '../src/trace-filter.ts';

const NODE = { address: '127.0.10.21', port: 5060 };
const PEER = { address: '127.0.10.41', port: 3868 };

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** A node past its first seconds, with a reader that may have 10 records a second, and 20 at once. */
function setUp(focus = { follow: [] }) {
  const tracer = new Tracer('icscf1', () => true);
  vi.advanceTimersByTime(60_000);
  const attach = (id, allowance) => {
    const lines = [];
    const write = (chunk, _, done) => done(void lines.push(...String(chunk).split('\n').filter(Boolean)));
    tracer.attach(new Writable({ write }), id, allowance);
    return () => {
      tracer.flush();
      const records = lines.splice(0).map(parseTraceLine);
      return records.map(({ bytes, user, count, resting }) => bytes?.toString('latin1') ?? user ?? resting ?? count);
    };
  };
  const take = attach('console', { budget: 10, burstS: 2, reviewMs: 1000, focus });
  const pass = (protocol, text, direction = 'sent') => {
    const bytes = Buffer.from(text, 'latin1');
    if (tracer.active) tracer.message({ protocol, transport: 'tcp', direction, from: NODE, to: PEER, bytes });
    return text;
  };
  const sip = (callId, from = 'x', to = 'y', direction = 'sent') =>
    pass('sip', `INVITE sip:${to}@ims SIP/2.0\r\nFrom: <sip:${from}@ims>\r\nCall-ID: ${callId}\r\n`, direction);
  const diameter = (application, session, rest, direction) => {
    const head = Buffer.alloc(28);
    head.writeUInt32BE(application, 8);
    head.writeUIntBE(8 + session.length, 25, 3);
    return pass('diameter', head.toString('latin1') + session + rest, direction);
  };
  const load = (count) => Array.from({ length: count }, (_, at) => sip(`load-${at}`));
  return { tracer, attach, take, sip, diameter, load, pass };
}

test('traffic within the budget is traced whole, for as long as it lasts', () => {
  const { take, load } = setUp();
  for (let second = 0; second < 30; second++) {
    const sent = load(9);
    expect(take()).toEqual(sent);
    vi.advanceTimersByTime(1000);
  }
});

test('over the budget nothing is traced while the load lasts, and everything again once it ends', () => {
  const { tracer, take, sip, load } = setUp();
  const sent = load(100);
  expect(take()).toEqual([...sent.slice(0, 20), true]);
  for (let second = 0; second < 30; second++) {
    vi.advanceTimersByTime(1000);
    load(100);
    expect(tracer.active).toBe(false);
  }
  expect(take()).toEqual([]);
  vi.advanceTimersByTime(2000);
  const late = sip('late');
  expect(take()).toEqual([false, late]);
});

test('a stretched budget ends the rest, and carries so many times the traffic', () => {
  const { tracer, take, load } = setUp();
  load(50);
  tracer.refocus('console', { follow: [], stretch: 10 });
  vi.advanceTimersByTime(1000);
  expect(take().slice(-2)).toEqual([true, false]);
  for (let tenth = 0; tenth < 100; tenth++) {
    const sent = load(9);
    expect(take()).toEqual(sent);
    vi.advanceTimersByTime(100);
  }
});

test("a reader with no budget gets everything, whatever another's budget does", () => {
  const { attach, load } = setUp();
  const takeAll = attach('scenario');
  const sent = load(100);
  expect(takeAll()).toEqual(sent);
});

test('under load a followed user is traced whole, with the messages that do not name them', () => {
  const { tracer, take, sip, diameter, load } = setUp();
  load(100);
  take();
  tracer.refocus('console', { follow: ['a.ice'] });
  const [CX, RX] = [16777216, 16777236];
  sip('hers', 'a.ice', 'bob', 'received');
  const wanted = [diameter(RX, 'rx1', ''), diameter(CX, 's1', 'sip:bob@ims'), diameter(CX, 's1', '', 'received')];
  sip('other', 'alice', 'dave', 'received');
  diameter(RX, 'rx2', '');
  diameter(CX, 's2', 'sip:dave@ims');
  load(100);
  wanted.push(sip('hers', 'anonymous', 'bob'), diameter(RX, 'rx1', 'end'));
  expect(take()).toEqual(wanted);
  tracer.refocus('console', { follow: [] });
  expect(tracer.active).toBe(false);
});

test('a followed user who makes all the load is cut short too, and the loss is counted', () => {
  const { take, load } = setUp({ follow: ['sip:x@'] });
  load(1000);
  expect(take()).toHaveLength(20 + 1 + 200);
  vi.advanceTimersByTime(1000);
  expect(take()).toEqual([780]);
});

test('every node samples the same calls', () => {
  const [first, second] = [0, 1].map(() => {
    const { take, load } = setUp({ follow: [], sample: 16 });
    load(21);
    take();
    load(480);
    return take();
  });
  expect(first).toEqual(second);
  expect(first.length).toBeGreaterThan(15);
  expect(first.length).toBeLessThan(45);
});

test('speech does not spend the budget', () => {
  const { take, pass, sip } = setUp();
  for (let packets = 0; packets < 500; packets++) pass('rtp', 'speech');
  const bye = sip('call');
  expect(take().at(-1)).toBe(bye);
});

test('a wrong query is refused with its cause', () => {
  expect(() => readTraceQuery(new URLSearchParams('budget=none'))).toThrow(/^budget: /);
  expect(() => readTraceQuery(new URLSearchParams(`follow=${'x'.repeat(65)}`))).toThrow(/^follow.0: /);
});
