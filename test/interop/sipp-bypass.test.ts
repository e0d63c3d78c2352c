import { expect, test } from 'vitest';
import { untilBackedUp } from '../../bench/lib/metrics.ts';
import {
  addressOf,
  callAll,
  type Group,
  people,
  registerAll,
  registrationRow,
  servedBy,
} from '../../bench/lib/population.ts';
import { CALLS_PER_SECOND } from '../../bench/lib/scscf-fault.ts';
import { completed, Sipp } from '../../bench/lib/sipp.ts';
import { tempDir } from '../support/clean-up.ts';
import { labWithoutTrace } from '../support/lab.ts';

test('with the HSS and the PCRF killed, 1,000 users of SIPp register and call, and their backups then catch up', async () => {
  const lab = await labWithoutTrace({ profile: 'bypass' });
  const dir = tempDir();
  const everyoneIsCalled = async (callers: Group, callees: Group) => {
    const calls = await callAll(lab, dir, { callers, callees, calls: callees.users.length, rate: CALLS_PER_SECOND });
    expect(calls.filter((call) => !completed(call))).toEqual([]);
    expect(calls).toHaveLength(callees.users.length);
  };
  const digest = { users: people('digest', 0, 500), local: lab.ueAddress(0), pcscf: 'pcscf2' };
  const aka = { users: people('aka', 500, 500), local: lab.ueAddress(1), pcscf: 'pcscf1' };
  await lab.subscribers.import([...digest.users, ...aka.users]);
  for (const group of [digest, aka]) await registerAll(lab, dir, group);
  await untilBackedUp(lab);

  await Promise.all([lab.kill('hss1'), lab.kill('pcrf1')]);
  for (const group of [digest, aka]) expect(await registerAll(lab, dir, group)).toHaveLength(500);
  await everyoneIsCalled(digest, aka);
  await everyoneIsCalled(aka, digest);

  const rows = digest.users
    .slice(0, 10)
    .map((user) => registrationRow({ ...user, password: 'wrong' }, lab.config.domain));
  const remote = addressOf(lab, digest.pcscf);
  const guesser = new Sipp({ scenario: 'register', dir, local: digest.local, remote, rows, calls: 10, limitS: 30 });
  await guesser.done;
  expect(guesser.calls().map(({ finals }) => finals.REGISTER)).toEqual(Array(10).fill(403));

  // Only a backup made after the outage leads to this address.
  const moved = { ...aka, local: lab.ueAddress(2), pcscf: 'pcscf2' };
  await registerAll(lab, dir, moved);

  await Promise.all([lab.start('hss1'), lab.start('pcrf1')]);
  await lab.ready();
  await untilBackedUp(lab);
  const [movedAt1, digestAt1] = [await servedBy(lab, moved, 'scscf1'), await servedBy(lab, digest, 'scscf1')];
  const [movedAt2, digestAt2] = [await servedBy(lab, moved, 'scscf2'), await servedBy(lab, digest, 'scscf2')];
  expect([movedAt1, digestAt1, movedAt2, digestAt2].flatMap(({ users }) => users)).toHaveLength(1000);
  expect(Math.min(movedAt1.users.length, digestAt1.users.length)).toBeGreaterThan(150);
  await lab.kill('scscf1');
  await everyoneIsCalled(digestAt2, movedAt1);
  await everyoneIsCalled(movedAt2, digestAt1);
}, 900_000);
