import { once } from 'node:events';
import { expect, test } from 'vitest';
import { eventually, packetCore } from '../../../test/support/packet-core.ts';

const QUICK = { epc: { echoMs: 50, t3Ms: 100 } };
const ACCESSES = [
  ['GTPv2', 'eutran', {}],
  ['GTPv1', 'utran', {}],
  ['PMIPv6', 'eutran', { s5: 'pmip' }],
];

const holds = (core, count) =>
  eventually(async () => {
    const sessions = ['pgw1 pgw_sessions', 'pgw1 pgw_gx_sessions', 'mme1 mme_sessions'];
    const nothing = ['pgw1 pgw_dedicated_bearers', 'pgw1 pgw_gx_owed', 'mme1 mme_dedicated_bearers'];
    const read = (names) => Promise.all(names.map((name) => core.metric(...name.split(' '))));
    expect([await read(sessions), await read(nothing)]).toEqual([Array(3).fill(count), [0, 0, 0]]);
  });

test.each(ACCESSES)('%s: after the PGW restarts mid-call, the UE gets a new PDN connection', async (_, access, mme) => {
  const core = await packetCore({ ...QUICK, mme });
  const ue = await core.ue({ access, secondApn: 'internet' });
  await core.startCall(ue);
  await core.stop('pgw1');
  await core.start('pgw1');
  await eventually(() => expect(ue.events).toEqual(['lost', 'connected']));
  await holds(core, 2);
});

test.each(ACCESSES)(
  '%s: after the MME restarts mid-call, the PGW lets go and the UE attaches again',
  async (_, access, mme) => {
    const core = await packetCore({ ...QUICK, mme });
    const ue = await core.ue({ access });
    await core.startCall(ue);
    await core.stop('mme1');
    await core.start('mme1');
    await holds(core, 0);
    await Promise.all([once(ue, 'connected'), ue.checkIn()]);
    await holds(core, 1);
    expect(core.pcrf.sessions.size).toBe(1);
  },
);

test('a UE finds out by its periodic update that the MME has restarted', async () => {
  const core = await packetCore({ mme: { periodicUpdateSeconds: 2 } });
  const ue = await core.ue();
  await core.stop('mme1');
  await core.start('mme1');
  await eventually(() => expect(ue.events).toEqual(['lost', 'connected']));
  await holds(core, 1);
});

test('the sessions of an MME that stays down are closed, at the PCRF too', async () => {
  const core = await packetCore({ nodes: { pgw1: { set: { epc: { echoMs: 50, t3Ms: 200, n3: 5 } } } } });
  await core.ue();
  await core.stop('mme1');
  await eventually(() => expect(core.pcrf.sessions.size).toBe(0));
  expect([await core.metric('pgw1', 'pgw_sessions'), await core.metric('pgw1', 'epc_paths')]).toEqual([0, 0]);
});

test('when a PGW stays down, its UEs move to another', async () => {
  const nodes = { pgw2: { role: 'pgw-stub', host: 62 }, mme1: { set: { epc: { echoMs: 50, t3Ms: 200, n3: 5 } } } };
  const core = await packetCore({ nodes });
  const ue = await core.ue();
  await core.stop('pgw1');
  await eventually(() => expect(ue.events).toEqual(['lost', 'connected']));
  expect(await core.metric('pgw2', 'pgw_sessions')).toBe(1);
});

test('PDN connections outlive the PCRF, and get new Gx sessions when it returns', async () => {
  const core = await packetCore({ restoration: { pcoUpdate: true } });
  const [calling, leaving] = [await core.ue(), await core.ue()];
  await Promise.all([once(calling, 'bearerAdded'), core.startCall(calling)]);
  await core.stop('pcrf1');
  await leaving.detach();
  await (await core.modem()).attach();
  await core.start('pcrf1');
  await holds(core, 2);
  await eventually(() => expect(core.pcrf.sessions.size).toBe(2));
  expect([calling.events, calling.bearers.size]).toEqual([[], 0]);

  await core.stop('pcscf1');
  await eventually(() => expect(calling.events).toEqual(['pcscfsChanged']));
});
