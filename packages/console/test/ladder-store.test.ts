import { expect, test } from 'vitest';
import { drawingOf, excerptOf } from '../src/ladder/excerpt.ts';
import { TraceStore } from '../src/ladder/store.ts';

const NODES = ['pcscf1', 'scscf1', 'scscf2'].map((name, at) => ({
  name,
  role: name.slice(0, -1),
  address: `127.0.0.${at}`,
}));
const EVERYTHING = { has: () => true, everything: true };
const of = (user) => ({ has: ({ users }) => users.includes(user) });

function message(time, user, { chatter = undefined, sender = NODES[0] } = {}) {
  const entry = { kind: 'message', time, protocol: 'sip', bytes: Buffer.alloc(1000), sender, receiver: NODES[1] };
  return { users: [user], calls: [], entry, label: { name: `${user} ${time}`, role: 'request', chatter } };
}
const note = (entry) => ({ users: [], calls: [], entry });
const event = (time, node, action) => note({ kind: 'event', time, node, action });

function storeOf(...entries) {
  const store = new TraceStore(1 << 20);
  for (const entry of entries) store.add(entry, false);
  return store;
}

function shown(store, selection, wanted = {}) {
  const { entries } = excerptOf(store, { selection, limit: 100, ...wanted });
  return drawingOf(entries, NODES).rows.map((row) => row.name ?? row.text);
}

test('the store stays within its bytes, and a flood of calls or probes pushes out only its own kind', () => {
  const store = storeOf(event(0, 'scscf2', 'kill'));
  store.add(message(1, 'followed'), true);
  store.add(message(2, 'early'), false);
  for (let time = 3; time < 5000; time++) store.add(message(time, 'probe', { chatter: 'routine' }), false);
  expect([shown(store, of('early')), store.forgottenUntil]).toEqual([['scscf2 killed', 'early 2'], 0]);
  for (let time = 5000; time < 10_000; time++) store.add(message(time, 'crowd'), false);
  expect(store.bytes).toBeLessThanOrEqual(1 << 20);
  expect(store.forgottenUntil).toBeGreaterThan(5000);
  expect(shown(store, of('early'))).toEqual([]);
  expect(shown(store, of('followed'))).toEqual(['scscf2 killed', 'followed 1']);
});

test('probes and 100 Trying are left out until they are asked for', () => {
  const store = storeOf(
    message(1, 'a', { chatter: 'routine' }),
    message(2, 'a', { chatter: 'trying' }),
    message(3, 'a'),
  );
  expect(shown(store, EVERYTHING)).toEqual(['a 3']);
  expect(shown(store, EVERYTHING, { routine: true })).toEqual(['a 1', 'a 3']);
  expect(shown(store, EVERYTHING, { trying: true })).toEqual(['a 2', 'a 3']);
});

test('a long ladder is read page by page, and each page starts with the faults that are in force', () => {
  const faults = [event(0, 'scscf1', 'kill'), event(1, 'scscf2', 'freeze'), event(3.5, 'scscf1', 'start')];
  const store = storeOf(...[2, 3, 4, 5].map((time) => message(time, 'a')), ...faults);
  expect(shown(store, EVERYTHING, { limit: 2 })).toEqual(['scscf2 frozen', 'a 4', 'a 5']);
  expect(shown(store, EVERYTHING, { limit: 3, before: 4 })).toEqual([
    'scscf1 killed',
    'scscf2 frozen',
    'a 2',
    'a 3',
    'scscf1 started',
  ]);
});

test('a call that is over does not gather later faults', () => {
  const store = storeOf(message(1, 'a'), event(9000, 'scscf1', 'kill'));
  expect(shown(store, of('a'), { call: { state: 'answered' } })).toEqual(['a 1', 'scscf1 killed']);
  expect(shown(store, of('a'), { call: { state: 'ended' } })).toEqual(['a 1']);
});

test('a load on several nodes makes one gap, and lost records are counted', () => {
  const loss = (time, node, fields) => note({ kind: 'dropped', time, node, count: 0, ...fields });
  const store = storeOf(
    loss(1, 'pcscf1', { resting: true }),
    loss(2, 'scscf1', { resting: true }),
    loss(3, 'scscf1', { count: 7 }),
  );
  expect(shown(store, EVERYTHING)).toEqual([
    'Under load, only what is being followed is traced at pcscf1, scscf1',
    'scscf1 dropped 7 trace records',
  ]);
});

test.each([
  [6, 6, ['+0', '+1', '+2', '+3', '+4', '+5']],
  [50, 2, ['10.0.0.0', '10.0.0.1']],
  [50, 50, ['phones']],
])('%i phones on %i addresses have the lanes %j', (phones, addresses, names) => {
  const phone = (at) => ({ name: `+${at}`, role: 'ue', address: `10.0.0.${at % addresses}` });
  const store = storeOf(...Array.from({ length: phones }, (_, at) => message(at, 'a', { sender: phone(at) })));
  const { lanes } = drawingOf(excerptOf(store, { selection: EVERYTHING, limit: 100 }).entries, NODES);
  expect(lanes.map(({ name }) => name).sort()).toEqual([...names, 'scscf1']);
});
