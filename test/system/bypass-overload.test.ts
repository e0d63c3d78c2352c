import { expect, test } from 'vitest';
import { AT_SCSCF1, bypassCore, caughtUp, refusalOf } from '../support/bypass.ts';
import { eventually, startCore } from '../support/core.ts';

test('a storm beyond the capacity is reported and thinned out, loses no known user, and ends by itself', async () => {
  const core = await bypassCore({ hss: { overload: { sampleMs: 100, validityS: 1 } } });
  const users = await Promise.all(Array.from({ length: 10 }, () => core.user({}, AT_SCSCF1)));
  await core.admin('hss1').call('PUT', '/overload', { requestsPerSecond: 1, validityS: 60 });
  const wire = core.wire.fromNow();
  for (let round = 0; round < 5; round++) await Promise.all(users.map(({ phone }) => phone.register()));
  const asked = wire.diameter().filter(({ name }) => name === 'UAR');
  expect(asked.some(({ answer }) => answer.result === 'TOO_BUSY')).toBe(true);
  // Each registration is two REGISTERs. Even at the least reduction, a half, 90 of 100 would be a freak.
  expect(asked.length).toBeLessThan(90);

  await core.admin('hss1').call('PUT', '/overload', { validityS: 60 });
  await eventually(async () => expect(await core.gauge('hss1', 'overload_reduction_percent')).toBe(0));
  await eventually(async () => {
    await Promise.all(users.map(({ phone }) => phone.register()));
    expect(wire.diameter().findLast(({ name }) => name === 'UAR').answer.overloadReports).toMatchObject([
      { validityS: 0 },
    ]);
  });
  const after = core.wire.fromNow();
  await users[0].phone.register();
  expect(after.diameter().filter(({ name }) => name === 'UAR')).toHaveLength(2);
  await caughtUp(core);
});

test('with overload control alone, a user is told when to try again, and the AS obeys too', async () => {
  const core = await bypassCore({
    profile: 'standard',
    bypass: { overloadControl: true },
    hss: { overload: { sampleMs: 100 } },
  });
  const alice = await core.account();
  await core.admin('hss1').call('PUT', '/overload', { requestsPerSecond: 0, maxReductionPercent: 100, validityS: 600 });
  const refusal = await refusalOf((await core.phone(alice)).register());
  expect([refusal.status, refusal.get('Retry-After')]).toEqual([504, '10']);
  const read = () => core.admin('as1').call('GET', `/users/${encodeURIComponent(alice.impu)}/forwarding`);
  await eventually(() => expect(read()).rejects.toThrow('held back on an overload report'));
  await expect(core.admin('hss1').call('PUT', '/overload', { requestsPerSecond: -1 })).rejects.toThrow(
    'requestsPerSecond',
  );
});

test('the standard profile offers no overload control', async () => {
  const core = await startCore();
  await core.user();
  expect(new Set(core.wire.diameter().map(({ overloadFeatures }) => overloadFeatures))).toEqual(new Set([undefined]));
  await expect(core.admin('hss1').call('PUT', '/overload', {})).rejects.toThrow('bypass.overloadControl');
});
