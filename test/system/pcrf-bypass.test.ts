import { GX, GX_CCR, RX, RX_AAR } from '@reims/ims';
import { startDiameter } from '@reims/runtime';
import { expect, test } from 'vitest';
import { eventually } from '../support/core.ts';
import { attachedUser, connect, gaugesBecome, mediaCore, NO_CONTEXTS } from '../support/media.ts';

const VOICE = 1;
const NO_BEARERS = { 'pgw1 pgw_dedicated_bearers': 0, 'mme1 mme_dedicated_bearers': 0 };

async function bypassCore(pgw = {}, phones = {}) {
  const core = await mediaCore({ bypass: { pcrf: true }, pgw: { bearerIdleS: 1, ...pgw } });
  const users = [await attachedUser(core, phones), await attachedUser(core, phones)];
  const haveBearers = (those = users) =>
    eventually(() => expect(those.map(({ qcis }) => qcis())).toEqual([[VOICE], [VOICE]]));
  return { core, alice: users[0], bob: users[1], haveBearers };
}

const reports = (wire, trigger) => wire.epc('pfcp').filter(({ usage }) => usage?.trigger[trigger]);
const deletions = (wire) => wire.epc('gtp').filter(({ type }) => type === 'deleteBearerRequest');

test('while the PCRF is up its rules make the bearers, which carry the speech, and nothing is bypassed', async () => {
  const { core, alice, bob, haveBearers } = await bypassCore();
  const call = await connect(alice, bob);
  await haveBearers();
  const dedicated = [alice, bob].flatMap(({ modem }) => [...modem.bearers.keys()]);
  await eventually(async () => expect(await call.heard()).toEqual(dedicated));
  expect(core.wire.epc('sgi').filter(({ type }) => type === 'receiverReport')).toEqual([]);

  await call.near.reinvite('inactive');
  await eventually(() => expect(reports(core.wire, 'inactivity').length).toBeGreaterThan(2));
  expect(deletions(core.wire)).toEqual([]);
});

test('UEs that attach during the outage get bearers, keep them on hold, and leave nothing behind', async () => {
  const { core, alice, bob, haveBearers } = await bypassCore({ bearerIdleS: 2 });
  await core.stop('pcrf1');
  const late = [await attachedUser(core), await attachedUser(core)];
  const call = await connect(...late);
  await haveBearers(late);
  await call.near.reinvite('inactive');

  // By the time that a later call's bearers have fallen idle, so would those of this one.
  const other = await connect(alice, bob);
  await haveBearers();
  await other.near.hangUp();
  await gaugesBecome(core, { 'pgw1 pgw_dedicated_bearers': 2 });
  await haveBearers(late);

  await call.far.hangUp();
  await gaugesBecome(core, { ...NO_BEARERS, ...NO_CONTEXTS });
  for (const { modem } of [alice, bob, ...late]) await modem.detach();
  await gaugesBecome(core, { 'pgw1 pgw_pfcp_sessions': 0, 'pgwu1 pgw_pfcp_sessions': 0 });
});

test('a bearer that the PCRF gave goes once idle, if its call ends during the outage', async () => {
  const { core, alice, bob, haveBearers } = await bypassCore();
  const call = await connect(alice, bob);
  await haveBearers();
  await core.stop('pcrf1');
  await call.near.hangUp();
  await gaugesBecome(core, NO_BEARERS);
});

test('a call keeps its bearers when the PCRF returns, and they go when it has ended', async () => {
  const { core, alice, bob, haveBearers } = await bypassCore({ bearerIdleS: 2 });
  const call = await connect(alice, bob);
  await haveBearers();
  await core.restart('pcrf1');
  await gaugesBecome(core, { 'pcrf1 pcrf_gx_sessions': 2, 'pgw1 pgw_gx_owed': 0 });
  await call.heard();
  expect(deletions(core.wire)).toEqual([]);
  await call.near.hangUp();
  await gaugesBecome(core, NO_BEARERS);
});

test('sessions catch up at their pace, and a UE that is still waiting for its turn gets its bearer', async () => {
  const { core, haveBearers } = await bypassCore({ updatesPerSecond: 1 });
  await core.stop('pcrf1');
  const late = [await attachedUser(core), await attachedUser(core)];
  const wire = core.wire.fromNow();
  const since = performance.now();
  await core.start('pcrf1');
  await core.ready();
  const call = await connect(...late);
  await haveBearers(late);
  await gaugesBecome(core, { 'pcrf1 pcrf_gx_sessions': 4 });
  expect(wire.diameter().filter(({ name, type }) => name === 'CCR' && type === 'INITIAL_REQUEST')).toHaveLength(4);
  expect(performance.now() - since).toBeGreaterThan(2500);

  await call.near.hangUp();
  await gaugesBecome(core, NO_BEARERS);
  const after = core.wire.fromNow();
  await connect(...late);
  await haveBearers(late);
  expect(reports(after, 'start')).toEqual([]);
});

test("receiver reports don't overrule a PCRF that the PGW can still reach", async () => {
  const nodes = { pcrf2: { role: 'pcrf', host: 52 } };
  const core = await mediaCore({ bypass: { pcrf: true }, nodes, pcscf: { pcrf: 'pcrf2' } });
  await core.stop('pcrf2');
  const [alice, bob] = [await attachedUser(core), await attachedUser(core)];
  await (await connect(alice, bob)).heard();
  await eventually(() => expect(reports(core.wire, 'start').length).toBeGreaterThan(4));
  await gaugesBecome(core, NO_BEARERS);
});

test('a PCRF that hangs with its links up is bypassed long before its requests time out', async () => {
  const nodes = { pgw1: { set: { detector: { deadMs: 100 } } } };
  const core = await mediaCore({ bypass: { pcrf: true }, nodes, pcscf: { pcrfWaitMs: 300 } });
  await core.stop('pcrf1');
  await core.start('pcrf1', async (node) => {
    const diameter = await startDiameter(node, { applications: [GX, RX], acceptFrom: ['pcscf', 'pgw-stub'] });
    const never = new Promise(() => {});
    diameter.handle(GX_CCR, ({ type, number }) => (number === 0 ? { result: 'SUCCESS', type, number } : never));
    diameter.handle(RX_AAR, ({ media }) => (media[0].number === 0 ? { result: 'SUCCESS' } : never));
  });
  await core.ready();
  await connect(await attachedUser(core), await attachedUser(core));
  await gaugesBecome(core, { 'pgw1 pgw_dedicated_bearers': 2 });
});

test('after the user plane restarts, it gets its sessions back and the speech goes on over the same bearers', async () => {
  const { core, alice, bob, haveBearers } = await bypassCore({ bearerIdleS: 60 });
  await core.stop('pcrf1');
  const call = await connect(alice, bob);
  await haveBearers();
  await core.restart('pgwu1');
  await gaugesBecome(core, { 'pgwu1 pgw_pfcp_sessions': 2 });
  expect(await call.heard()).toEqual([alice, bob].flatMap(({ modem }) => [...modem.bearers.keys()]));
});

test('with the user plane dead, UEs attach and calls are set up, and after a PGW restarts its sessions are gone', async () => {
  const { core, alice } = await bypassCore();
  await core.stop('pgwu1');
  await connect(await attachedUser(core), alice);
  await core.start('pgwu1');
  await gaugesBecome(core, { 'pgwu1 pgw_pfcp_sessions': 3 });
  await core.stop('mme1');
  await core.restart('pgw1');
  await gaugesBecome(core, { 'pgwu1 pgw_pfcp_sessions': 0 });
});
