import { offers, S6A_PCSCF_RESTORATION, ULR_FLAGS } from '@reims/ims';
import { describe, expect, test } from 'vitest';
import { eventually, packetCore } from '../../../test/support/packet-core.ts';

const cause = 'reactivationRequested';
const RELEASED = ['lost', 'connected'];
const decides = (core, text) => eventually(() => expect(core.decisions()).toContainEqual(expect.stringMatching(text)));

describe('TS 23.380 5.4.2', () => {
  test.each([true, false])('the ULR says whether the mechanism is supported: %s', async (hssBased) => {
    const core = await packetCore({ restoration: { hssBased } });
    await core.ue();
    await core.ue({ access: 'utran' });
    await core.ue({ access: 's2b' });
    const told = core.hss.ulrs.map((ulr) => [
      offers(ulr, S6A_PCSCF_RESTORATION),
      ulr.flags & ULR_FLAGS.s6a,
      ulr.ratType,
    ]);
    expect(told).toEqual([
      [hssBased, ULR_FLAGS.s6a, 'EUTRAN'],
      [hssBased, 0, 'UTRAN'],
    ]);
  });

  test.each([
    ['its last PDN connection', {}, 'Detach Request', { detachType: 'reattachRequired' }, 'Delete Session Request'],
    [
      'a second one',
      { secondApn: 'internet' },
      'Deactivate EPS Bearer Context Request',
      { cause },
      'Delete Session Request',
    ],
    ['an SGSN', { access: 'utran' }, 'Deactivate PDP Context Request', { cause }, 'Delete PDP Context Request'],
  ])('an idle UE with %s is paged and released', async (_, options, nas, fields, gtp) => {
    const core = await packetCore();
    const ue = await core.ue(options);
    await ue.goIdle();
    expect((await core.triggerByHss(ue)).result).toBe('SUCCESS');
    await eventually(() => expect(ue.events).toEqual(['paged', ...RELEASED]));
    expect(core.sent(nas)).toMatchObject([{ to: 'ue', ...fields }]);
    expect(core.sent(gtp)).toMatchObject([{ to: 'pgw1' }]);
    expect(ue.connection.pcscfs[0]).toBe(core.addressOf('pcscf2'));
  });

  test('the indication is discarded for a UE with no MM context', async () => {
    const core = await packetCore();
    expect((await core.triggerByHss(await core.modem())).result).toBe('ERROR_USER_UNKNOWN');
    await decides(core, /no IMS PDN connection/);
  });

  test('the indication is discarded for a UE that has only another PDN connection', async () => {
    const core = await packetCore();
    const ue = await core.ue({ secondApn: 'internet', capabilities: { reactivation: false } });
    await core.triggerByHss(ue);
    await eventually(() => expect(ue.events).toEqual(['lost']));
    await core.triggerByHss(ue);
    await decides(core, /no IMS PDN connection/);
    expect(await core.metric('mme1', 'mme_sessions')).toBe(1);
  });

  test('a node without the mechanism ignores the indication', async () => {
    const core = await packetCore({ restoration: { hssBased: false } });
    const ue = await core.ue();
    await core.triggerByHss(ue);
    await ue.goIdle();
    expect([ue.events, core.decisions()]).toEqual([[], []]);
  });

  test('a second indication during paging is discarded', async () => {
    const core = await packetCore();
    const ue = await core.ue({ capabilities: { paging: false } });
    await ue.goIdle();
    await Promise.all([core.triggerByHss(ue), core.triggerByHss(ue)]);
    await decides(core, /being restored already/);
    await ue.wake();
    await eventually(() => expect(ue.events).toEqual(RELEASED));
  });

  test('a UE that does not answer paging keeps its PDN connection', async () => {
    const core = await packetCore({ mme: { pagingMs: 20, pagingAttempts: 3 } });
    const ue = await core.ue({ capabilities: { paging: false } });
    await ue.goIdle();
    await core.triggerByHss(ue);
    await decides(core, /does not answer paging/);
    expect(await core.metric('mme1', 'mme_sessions')).toBe(1);
  });
});

describe('TS 23.380 5.4.3', () => {
  const extended = (mme = {}) => packetCore({ restoration: { pcoExtension: true }, mme });

  test.each([
    ['eutran', 'Modify Bearer Request', 'Delete Bearer Request'],
    ['utran', 'Update PDP Context Request', 'Delete PDP Context Request'],
  ])(
    'on %s a capable UE keeps its PDN connection, and another is released by the PGW',
    async (access, indication, release) => {
      const core = await extended();
      const [capable, plain] = [
        await core.ue({ access }),
        await core.ue({ access, capabilities: { reselection: false } }),
      ];
      await core.stop('pcscf1');
      await eventually(async () => expect(await core.metric('pgw1', 'links_down')).toBe(1));
      await Promise.all([core.triggerByHss(capable), core.triggerByHss(plain)]);
      await eventually(() => expect([capable.events, plain.events]).toEqual([['pcscfsChanged'], RELEASED]));
      expect(capable.connection.pcscfs).toEqual([core.addressOf('pcscf2')]);
      const fromMme = core.sent(indication).filter(({ from }) => from === 'mme1');
      expect(fromMme).toMatchObject(Array(2).fill({ 'indication.pcscfRestoration': 'true' }));
      expect(core.sent(release)).toMatchObject([{ from: 'pgw1', cause }]);
    },
  );

  test('an S4 SGSN passes the indication on through the SGW', async () => {
    const core = await extended({ sgsn: 's4' });
    const ue = await core.ue({ access: 'utran' });
    await core.triggerByHss(ue);
    await eventually(() => expect(ue.events).toEqual(['pcscfsChanged']));
    expect(core.sent('Modify Bearer Request')).toMatchObject([{ 'indication.pcscfRestoration': 'true' }]);
    expect(core.sent('Modify PDP Context Request')).toHaveLength(1);
  });

  test('over PMIPv6 the basic mechanism applies', async () => {
    const core = await extended({ s5: 'pmip' });
    const ue = await core.ue();
    await core.triggerByHss(ue);
    await eventually(() => expect(ue.events).toEqual(RELEASED));
    expect(core.sent('Proxy Binding Update').map(({ lifetime }) => lifetime)).toEqual(['65535', '0', '65535']);
  });
});

describe('ISR', () => {
  async function underIsr(restoration = {}) {
    const core = await packetCore({ restoration, nodes: { sgsn1: { role: 'mme-stub', host: 72 } } });
    const ue = await core.ue();
    await ue.activateIsr(core.addressOf('sgsn1'));
    await eventually(() => expect(core.hss.ulrs).toHaveLength(2));
    return { core, ue };
  }

  const sessions = (core) =>
    Promise.all([
      core.metric('pgw1', 'pgw_sessions'),
      core.metric('mme1', 'mme_sessions'),
      core.metric('sgsn1', 'mme_sessions'),
    ]);

  test.each([
    ['sgsn1', 'mme1', [1, 0, 1]],
    ['mme1', 'sgsn1', [1, 1, 0]],
  ])('both nodes page; %s gets the answer and stops the paging at %s', async (near, far, left) => {
    const { core, ue } = await underIsr();
    if (near === 'mme1') ue.reselectCell();
    await core.triggerByHss(ue, far);
    await eventually(() => expect(core.sent('Paging')).toMatchObject([{ from: far }]));
    await core.triggerByHss(ue, near);
    await eventually(() => expect(ue.events).toEqual(['paged', ...RELEASED]));
    expect(core.sent('Stop Paging Indication')).toMatchObject([{ from: near, to: far, imsi: ue.imsi }]);
    await decides(core, new RegExp(`^${far} .*paging stops`));
    await eventually(async () => expect(await sessions(core)).toEqual(left));
  });

  test("the PGW's new list follows a UE that listens at the other node", async () => {
    const { core, ue } = await underIsr({ pcoUpdate: true });
    await core.stop('pcscf1');
    await eventually(() => expect(ue.events).toEqual(['paged', 'pcscfsChanged']));
    await eventually(async () => expect(await sessions(core)).toEqual([1, 0, 1]));
  });

  test('a detach at the second node ends the contexts at both', async () => {
    const { core, ue } = await underIsr();
    await ue.detach();
    await eventually(async () => expect(await sessions(core)).toEqual([0, 0, 0]));
  });
});
