import { once } from 'node:events';
import { describeEpc } from '@reims/epc';
import { expect, test } from 'vitest';
import { eventually, packetCore } from '../../../test/support/packet-core.ts';

test.each([
  ['pcoUpdate', 'pco'],
  ['failureIndication', 'dhcpv4'],
])('without %s the modem acknowledges the news and does nothing', async (capability, discovery) => {
  const core = await packetCore({ restoration: { pcoUpdate: true } });
  const ue = await core.ue({ discovery, capabilities: { [capability]: false } });
  await core.stop('pcscf1');
  await eventually(() => expect(core.sent('Update Bearer Response')).toMatchObject([{ cause: 'accepted' }]));
  expect(ue.events).toEqual([]);
});

test('without re-selection support the modem moves only if its P-CSCF is missing from the list', async () => {
  const core = await packetCore({ restoration: { pcoUpdate: true } });
  const capabilities = { reselection: false };
  const [missing, listed] = [await core.ue({ capabilities }), await core.ue({ capabilities })];
  listed.pcscfInUse = core.addressOf('pcscf2');
  await core.stop('pcscf1');
  await eventually(() => expect(core.sent('Update Bearer Response')).toHaveLength(2));
  expect([missing.events, listed.events]).toEqual([['pcscfsChanged'], []]);
});

test('without reactivation the modem stays off until it is told to attach', async () => {
  const core = await packetCore();
  const [off, control] = [await core.ue({ capabilities: { reactivation: false } }), await core.ue()];
  await Promise.all([once(off, 'lost'), core.triggerByHss(off)]);
  await Promise.all([once(control, 'connected'), core.triggerByHss(control)]);
  expect(await core.metric('mme1', 'mme_ues')).toBe(1);
  await off.attach();
  expect(off.events).toEqual(['lost', 'connected']);
});

test('the modem goes on trying while the network refuses it', async () => {
  const core = await packetCore();
  const ue = await core.ue();
  core.pcrf.result = 'AUTHORIZATION_REJECTED';
  const [[error]] = await Promise.all([once(ue, 'retrying'), core.triggerByHss(ue)]);
  expect(error.message).toContain('rejectedByGateway');
  core.pcrf.result = 'SUCCESS';
  await once(ue, 'connected');
});

test('a silent MME and a bad IMSI are named in the error', async () => {
  const core = await packetCore();
  const lonely = await core.modem({ mme: 'scscf1', retryMs: 10, attempts: 2 });
  await expect(lonely.attach()).rejects.toThrow(`Attach Request to ${core.addressOf('scscf1')}: no answer`);
  await expect(core.modem({ imsi: '12' })).rejects.toThrow('expected 6 to 15 digits, got "12"');
});

test('the modem traces what it sends and receives, each under its protocol', async () => {
  const core = await packetCore();
  const seen = new Set();
  const trace = ({ direction, protocol, bytes }) => seen.add(`${direction} ${describeEpc(protocol, bytes).name}`);
  await core.ue({ discovery: 'dhcpv4', trace });
  expect([...seen]).toEqual([
    'sent Attach Request',
    'received Attach Accept',
    'sent Attach Complete',
    'sent PDN Connectivity Request',
    'received Activate Default EPS Bearer Context Request',
    'sent Activate Default EPS Bearer Context Accept',
    'sent DHCPINFORM',
    'received DHCPACK',
  ]);
});

test('a new list that the MME sends several times moves the UE once', async () => {
  const core = await packetCore({ restoration: { pcoExtension: true }, mme: { nasRetryMs: 1, nasAttempts: 10_000 } });
  const lists = [];
  // The first is held up until its repeat is due.
  const trace = ({ direction, protocol, bytes }) => {
    if (direction !== 'received' || describeEpc(protocol, bytes).fields.type !== 'modifyRequest') return;
    if (lists.push(bytes) === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  };
  const ue = await core.ue({ trace });
  await core.triggerByHss(ue);
  await eventually(() => expect(core.sent('Update Bearer Response')).toHaveLength(1));
  await ue.checkIn();
  expect(lists.length).toBeGreaterThan(1);
  expect([ue.events, ue.pcscfInUse]).toEqual([['pcscfsChanged'], core.addressOf('pcscf2')]);
});

test('a detach in the middle of an attach ends it', async () => {
  const core = await packetCore();
  const ue = await core.modem({ secondApn: 'internet' });
  const detached = new Promise((resolve) => ue.once('connected', () => resolve(ue.detach())));
  await Promise.all([expect(ue.attach()).rejects.toThrow('given up'), detached]);
  expect(await core.metric('mme1', 'mme_ues')).toBe(0);
});
