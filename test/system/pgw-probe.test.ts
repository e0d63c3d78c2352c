import { once } from 'node:events';
import type { DiameterNode } from '@reims/diameter';
import { GX, GX_CCR, GX_RAR } from '@reims/ims';
import { nodeNamed, startDiameter } from '@reims/runtime';
import { expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { eventually } from '../support/core.ts';
import { attachedUser, gaugesBecome, mediaCore, NO_CONTEXTS } from '../support/media.ts';

const probeCore = (settings = {}) => mediaCore({ bypass: { pgwProbe: true }, pcscf: { silentUeMs: 300 }, ...settings });

const probes = (core) => core.wire.diameter().filter(({ actions }) => actions?.includes('ACCESS_NETWORK_INFO_REPORT'));
const restorations = (core) => core.wire.diameter().filter(({ name, flags }) => name === 'SAR' && flags);
const invitesTo = (core, address) =>
  core.wire.sip().filter(({ to, message }) => to === address && message.method === 'INVITE');

/** The second retransmission comes well after the probe. */
const goesOnTrying = (core, address) => eventually(() => expect(invitesTo(core, address).length).toBeGreaterThan(2));

test('a silent UE whose PGW is well is not restored', async () => {
  const core = await probeCore();
  const [alice, bob] = [await core.user(), await attachedUser(core)];
  await bob.phone.close();
  alice.phone.call(bob.impu);
  await goesOnTrying(core, bob.modem.connection.address);
  await eventually(() => expect(probes(core)).toMatchObject([{ answer: { result: 'SUCCESS' } }]));
  const rar = core.wire.diameter().findLast(({ name, to }) => name === 'RAR' && to === 'pgw1');
  expect([rar.events, restorations(core)]).toEqual([expect.arrayContaining(['ACCESS_NETWORK_INFO_REPORT']), []]);
  await gaugesBecome(core, { 'pcrf1 pcrf_rx_sessions': 1 });
});

test('with the PCRF dead nothing is known, so nothing is restored', async () => {
  const core = await probeCore();
  const [alice, bob] = [await core.user(), await attachedUser(core)];
  await Promise.all([bob.phone.close(), core.stop('pcrf1')]);
  alice.phone.call(bob.impu);
  await goesOnTrying(core, bob.modem.connection.address);
  expect(restorations(core)).toEqual([]);
});

test.each([{}, { 'P-Access-Network-Info': '3GPP-E-UTRAN-FDD' }])(
  'a silent UA that never had a PDN connection is not probed: %j',
  async (headers) => {
    const core = await probeCore();
    const [alice, bob] = [await core.user(), await core.account()];
    const ua = await BareUa.open(core.config, bob);
    await ua.register(headers);
    await Promise.all([ua.stack.close(), core.stop('pgw1')]);
    alice.phone.call(bob.impu);
    await goesOnTrying(core, ua.listener.address);
    expect([probes(core), restorations(core)]).toEqual([[], []]);
  },
);

test('a UE whose connection is refused is restored if its PGW is dead, and its leg leaves the AGW', async () => {
  const core = await probeCore({ agw: { anchor: 'pdn' }, pcscf: { silentUeMs: 60_000 } });
  const [alice, bob] = [await core.user(), await attachedUser(core, { transport: 'tcp' })];
  await Promise.all([bob.phone.close(), core.stop('pgw1')]);
  await expect(alice.phone.call(bob.impu).answered).rejects.toMatchObject({ response: { status: 480 } });
  expect(probes(core)).toMatchObject([{ answer: { result: 'IP-CAN_SESSION_NOT_AVAILABLE' } }]);
  expect(restorations(core)).toHaveLength(1);
  await gaugesBecome(core, NO_CONTEXTS);
});

test.each([
  ['has lost the session', { result: 'UNKNOWN_SESSION_ID' }, 60_000, 'UNKNOWN_SESSION_ID'],
  ['hangs', new Promise(() => {}), 100, 'IP-CAN_SESSION_NOT_AVAILABLE'],
])('the UE of a PGW that %s is restored', async (_, raa, deadMs, result) => {
  const core = await probeCore({ nodes: { pcrf1: { set: { detector: { deadMs } } } } });
  const [alice, bob] = [await core.user(), await attachedUser(core, { needsBearer: true })];
  const { address } = bob.modem.connection;
  // The real PGW never forgets a session without a word to the PCRF, so another takes its place.
  await core.stop('pgw1');
  let lost = false;
  let diameter: DiameterNode;
  await core.start('pgw1', async (node) => {
    diameter = await startDiameter(node, { applications: [GX], connectTo: ['pcrf'] });
    diameter.handle(GX_RAR, () => (lost ? raa : { result: 'SUCCESS' }));
  });
  await core.ready();
  await gaugesBecome(core, { 'pcrf1 pcrf_rx_sessions': 0 });
  const destinationHost = nodeNamed(core.config, 'pcrf1').fqdn;
  await diameter.request(GX_CCR, { destinationHost, type: 'INITIAL_REQUEST', number: 0, address, apn: 'ims' });
  await bob.phone.register();
  lost = true;

  const detached = once(bob.modem, 'lost');
  await expect(alice.phone.call(bob.impu).answered).rejects.toMatchObject({ response: { status: 480 } });
  expect(probes(core)).toMatchObject([{ answer: { result } }]);
  expect(await detached).toEqual(['detached, re-attach required']);
});
