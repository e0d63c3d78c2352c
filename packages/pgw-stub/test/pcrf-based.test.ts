import { GX_FEATURES, offers } from '@reims/ims';
import { expect, test } from 'vitest';
import { eventually, packetCore } from '../../../test/support/packet-core.ts';

const cause = 'reactivationRequested';

test.each([
  ['eutran', {}, 'Delete Bearer Request', { cause, linkedEbi: '5' }],
  ['utran', {}, 'Delete PDP Context Request', { cause, teardown: 'true' }],
  ['eutran', { s5: 'pmip' }, 'Binding Revocation Indication', { cause, proxy: 'true' }],
  ['s2a', {}, 'Delete Bearer Request', { linkedEbi: '5' }],
  ['s2b', {}, 'Delete Bearer Request', { linkedEbi: '5' }],
  ['s2c', {}, 'Binding Revocation Indication', { proxy: 'false' }],
])('TS 23.380 5.5.2 step 9: on %s %j the PGW sends %s, and the UE comes back', async (access, mme, message, fields) => {
  const core = await packetCore({ restoration: { pcrfBased: true }, mme });
  const ue = await core.ue({ access });
  expect((await core.triggerByPcrf(ue)).result).toBe('SUCCESS');
  await eventually(() => expect(ue.events).toEqual(['lost', 'connected']));
  expect(core.sent(message)).toMatchObject([{ from: 'pgw1', ...fields }]);
  expect(ue.connection.pcscfs).toEqual(['pcscf2', 'pcscf1'].map(core.addressOf));
  expect(core.pcrf.ccrs.map(({ type }) => type)).toEqual(['INITIAL_REQUEST', 'TERMINATION_REQUEST', 'INITIAL_REQUEST']);
  expect(offers(core.pcrf.ccrs[0], GX_FEATURES.pcscfRestoration)).toBe(true);
});

test('TS 23.380 5.5.3: a capable UE keeps its PDN connection, and others do not', async () => {
  const core = await packetCore({ restoration: { pcrfBased: true, pcoExtension: true } });
  const ues = [
    await core.ue(),
    await core.ue({ capabilities: { reselection: false } }),
    await core.ue({ access: 's2b' }),
  ];
  await Promise.all(ues.map(core.triggerByPcrf));
  const released = ['lost', 'connected'];
  await eventually(() => expect(ues.map(({ events }) => events)).toEqual([['pcscfsChanged'], released, released]));
  // Its P-CSCF has only restarted, so it is still offered.
  const pcscfs = ['pcscf2', 'pcscf1'].map(core.addressOf).join();
  expect(core.sent('Update Bearer Request')).toMatchObject([{ 'bearer.pco.pcscfs': pcscfs }]);
});

test('with the mechanism off it is not offered, and the indication does nothing', async () => {
  const core = await packetCore();
  const ue = await core.ue();
  expect(offers(core.pcrf.ccrs[0], GX_FEATURES.pcscfRestoration)).toBe(false);
  await core.triggerByPcrf(ue);
  await core.startCall(ue);
  await eventually(() => expect(ue.bearers.size).toBe(1));
  expect(ue.events).toEqual([]);
});
