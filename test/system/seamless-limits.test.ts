import { expect, test } from 'vitest';
import { establish, methodsOf, plainUser, seamlessCore } from '../support/seamless.ts';

// With this T1, nothing is forgotten for its age.
const { core, outside } = seamlessCore({
  sip: { t1Ms: 10_000 },
  pcscf: { subscribeToRegEvent: false },
  nodes: { pcscf2: { set: { seamless: { maxJoinable: 2 } } } },
  seamless: { maxKeptAcks: 4 },
});

test('calls go on when the tables of what may come again are full, and the tables grow no more', async () => {
  const [alice, bob] = [await plainUser(core), await plainUser(core, 'pcscf2')];
  for (let call = 0; call < 6; call++) {
    const { dialog } = await establish(alice.ua, bob);
    expect((await alice.ua.exchange(dialog.request('BYE'))).status).toBe(200);
  }
  expect(methodsOf(bob.ua)).toEqual(Array(6).fill(['INVITE', 'ACK', 'BYE']).flat());
  expect(await core.gauge('pcscf2', 'joinable_requests')).toBe(1);
  expect(await core.gauge('pcscf2', 'unjoinable_total')).toBe(16);
  expect(await core.gauge('pcscf1', 'kept_acks')).toBeLessThanOrEqual(4);
});

test('a request is answered again 64 times, and then refused', async () => {
  const { ua } = await plainUser(core);
  const Route = (await ua.register()).get('Path');
  const headers = { Route, 'Call-ID': 'same', From: '<sip:as@as.invalid>;tag=same' };
  const statuses = [];
  for (let copy = 0; copy <= 65; copy++) statuses.push((await outside.send('MESSAGE', ua.uri, headers)).status);
  expect(statuses).toEqual([...Array(65).fill(200), 482]);
  expect(methodsOf(ua)).toEqual(['MESSAGE']);
});
