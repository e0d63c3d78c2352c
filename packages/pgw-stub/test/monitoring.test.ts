import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { eventually, packetCore } from '../../../test/support/packet-core.ts';

const MONITORING = { pcoUpdate: true, hssBased: false };
const monitored = (settings = {}) => packetCore({ restoration: MONITORING, ...settings });
const decided = (clause) => expect.stringContaining(`pgw1 ${clause}:`);

describe('TS 23.380 5.1', () => {
  test.each([
    ['GTPv2', {}, 'eutran', 'Update Bearer Request', 'bearer.pco.pcscfs', '5.1.2'],
    ['GTPv1', {}, 'utran', 'Update PDP Context Request', 'pco.pcscfs', '5.1.2'],
    ['PMIPv6', { s5: 'pmip' }, 'eutran', 'Update Notification', 'pco.pcscfs', '5.1.3'],
    ['S2a', {}, 's2a', 'Update Bearer Request', 'bearer.pco.pcscfs', '5.1.2'],
    ['S2b', {}, 's2b', 'Update Bearer Request', 'bearer.apco.pcscfs', '5.1.2'],
  ])(
    'over %s only the UEs of the failed P-CSCF get a list without it',
    async (_, mme, access, message, field, clause) => {
      const core = await monitored({ mme });
      const [hit, spared] = [await core.ue({ access }), await core.ue({ access, pcscf: 'pcscf2' })];
      const { address } = hit.connection;
      await core.stop('pcscf1');
      await eventually(() => expect(hit.events).toEqual(['pcscfsChanged']));
      expect(hit.connection).toMatchObject({ address, pcscfs: [core.addressOf('pcscf2')] });
      expect(core.sent(message)).toMatchObject([{ from: 'pgw1', [field]: core.addressOf('pcscf2') }]);
      expect(core.decisions()).toContainEqual(decided(clause));
      expect(await core.metric('pgw1', 'pgw_updates_waiting')).toBe(0);
      expect(spared.events).toEqual([]);
    },
  );

  test('an idle UE is paged first', async () => {
    const core = await monitored();
    const ue = await core.ue();
    await ue.goIdle();
    await core.stop('pcscf1');
    await eventually(() => expect(ue.events).toEqual(['paged', 'pcscfsChanged']));
  });

  test('a UE that does not answer paging is given up, and keeps its PDN connection', async () => {
    const core = await monitored({ mme: { pagingMs: 20, pagingAttempts: 2 } });
    const ue = await core.ue({ capabilities: { paging: false } });
    await ue.goIdle();
    await core.stop('pcscf1');
    await eventually(() => expect(core.decisions()).toContain('pgw1 5.1.2: The UE could not be told: unableToPage'));
    expect(await core.metric('pgw1', 'pgw_sessions')).toBe(1);
  });

  test('an SGW that answers a UPN with a Binding Error has its bindings released, and gets no more UPNs', async () => {
    const core = await monitored({ mme: { s5: 'pmip', pmipUpdateNotification: false } });
    const [first, second] = [await core.ue(), await core.ue({ pcscf: 'pcscf2' })];
    await core.stop('pcscf1');
    await eventually(() => expect(first.events).toEqual(['lost', 'connected']));
    expect(first.connection.pcscfs).toEqual([core.addressOf('pcscf2')]);
    await core.start('pcscf1');
    await core.ready();
    await core.stop('pcscf2');
    await eventually(() => expect(second.events).toEqual(['lost', 'connected']));
    expect(new Set(core.sent('Update Notification').map(({ imsi }) => imsi))).toEqual(new Set([first.imsi]));
    expect(core.sent('Binding Revocation Indication')).toMatchObject(Array(2).fill({ cause: 'reactivationRequested' }));
  });

  test('UEs wait while no P-CSCF is available, and are told when one returns', async () => {
    const core = await monitored({ nodes: { pcscf2: { enabled: false } } });
    const [capable, plain] = [await core.ue(), await core.ue({ capabilities: { reselection: false } })];
    await core.stop('pcscf1');
    await eventually(async () => expect(await core.metric('pgw1', 'pgw_updates_waiting')).toBe(2));
    await core.start('pcscf1');
    await eventually(() => expect([capable.events, plain.events]).toEqual([['pcscfsChanged'], ['lost', 'connected']]));
  });

  test('a UE that has moved by itself before its turn is left alone', async () => {
    const core = await monitored({ pgw: { pcscfs: ['pcscf1'] } });
    const [moving, staying] = [await core.ue(), await core.ue()];
    await core.stop('pcscf1');
    await eventually(async () => expect(await core.metric('pgw1', 'pgw_updates_waiting')).toBe(2));
    await core.register(moving, 'pcscf2');
    await core.start('pcscf1');
    await eventually(() => expect(staying.events).toEqual(['pcscfsChanged']));
    expect(core.sent('Update Bearer Request')).toHaveLength(1);
  });

  test('with the mechanism off nothing is probed, and the list is as configured', async () => {
    const core = await packetCore({ pgw: { pcscfs: ['pcscf2', 'pcscf1'] } });
    await core.stop('pcscf2');
    const ue = await core.modem();
    expect((await ue.attach()).pcscfs).toEqual(['pcscf2', 'pcscf1'].map(core.addressOf));
    expect(await core.metric('pgw1', 'links_down')).toBe(0);
  });
});

describe('TS 23.380 5.2', () => {
  test.each([
    ['dhcpv4', false, 'eutran', {}, '5.2.2'],
    ['dhcpv4', true, 'utran', {}, '5.2.2'],
    ['dhcpv6', false, 'eutran', { s5: 'pmip' }, '5.2.3'],
    ['dhcpv6', true, 'eutran', {}, '5.2.2'],
  ])(
    'a UE on %s (names: %s, %s, %j) gets the indicator and asks again',
    async (discovery, dhcpNames, access, mme, clause) => {
      const core = await monitored({ mme, pgw: { dhcpNames } });
      const host = (name) => (dhcpNames ? `${name}.${core.config.domain}` : core.addressOf(name));
      const ue = await core.ue({ discovery, access });
      expect(ue.connection.pcscfs).toEqual([host('pcscf1'), host('pcscf2')]);
      await core.stop('pcscf1');
      await eventually(() => expect(ue.events).toEqual(['pcscfFailed', 'pcscfsChanged']));
      expect(ue.connection.pcscfs).toEqual([host('pcscf2')]);
      expect(core.decisions()).toContainEqual(decided(clause));
      if (mme.s5) expect(core.sent('Update Notification')).toMatchObject([{ reason: 'pcscfRestorationDhcp' }]);
    },
  );

  test('where the PGW knows that the SGW lacks UPN, it releases the binding at once', async () => {
    const core = await monitored({ mme: { s5: 'pmip' }, pgw: { pmipUpdateNotification: false } });
    const ue = await core.ue({ discovery: 'dhcpv4' });
    await core.stop('pcscf1');
    await eventually(() => expect(ue.events).toEqual(['lost', 'connected']));
    expect(core.sent('Update Notification')).toEqual([]);
  });
});

describe('TS 23.380 5.4.5 and 5.5.4', () => {
  const ALL = { restoration: { pcoUpdate: true, pcrfBased: true }, epc: { restorationGuardMs: 60_000 } };

  test('after a new list, triggers from the HSS and the PCRF lapse until the UE has registered again', async () => {
    const core = await packetCore(ALL);
    const ue = await core.ue();
    await Promise.all([once(ue, 'pcscfsChanged'), core.stop('pcscf1')]);
    await Promise.all([core.triggerByHss(ue), core.triggerByPcrf(ue)]);
    await eventually(() =>
      expect(core.decisions()).toEqual(
        expect.arrayContaining([decided('5.5.4'), expect.stringContaining('mme1 5.4.5')]),
      ),
    );
    expect(ue.events).toEqual(['pcscfsChanged']);

    await core.register(ue, 'pcscf2');
    await core.triggerByPcrf(ue);
    await eventually(() => expect(ue.events).toEqual(['pcscfsChanged', 'lost', 'connected']));
  });

  test('a UE that the PCRF restores while it waits its turn is not told again', async () => {
    const core = await packetCore({ ...ALL, nodes: { pcscf2: { enabled: false } } });
    const ue = await core.ue();
    await core.stop('pcscf1');
    await eventually(async () => expect(await core.metric('pgw1', 'pgw_updates_waiting')).toBe(1));
    await Promise.all([once(ue, 'connected'), core.triggerByPcrf(ue)]);
    expect(await core.metric('pgw1', 'pgw_updates_waiting')).toBe(0);
  });
});

test('TS 23.380 5.4.6: roamers get what the policy for their other network says', async () => {
  const visited = (host, plmn) => ({ role: 'mme-stub', host, set: { mme: { plmn } } });
  const core = await packetCore({
    restoration: { pcrfBased: true },
    pgw: { roaming: { '001-02': 'pco-update', '001-03': 'none' } },
    nodes: { mme2: visited(72, '001-02'), mme3: visited(73, '001-03') },
  });
  const [home, homeRouted, breakingOut, unserved] = [
    await core.ue(),
    await core.ue({ mme: 'mme2' }),
    await core.ue({ imsi: '001020000000001' }),
    await core.ue({ mme: 'mme3' }),
  ];
  await core.stop('pcscf1');
  await eventually(() =>
    expect([homeRouted.events, breakingOut.events]).toEqual([['pcscfsChanged'], ['pcscfsChanged']]),
  );
  await core.triggerByPcrf(unserved);
  await eventually(() => expect(core.decisions()).toContainEqual(expect.stringMatching(/5\.4\.6.*no restoration/)));
  expect([home.events, unserved.events]).toEqual([[], []]);
});
