import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, packetCore, UNKNOWN_IMSI } from '../../../test/support/packet-core.ts';

const empty = (core) =>
  eventually(async () => {
    const gauges = [
      core.metric('mme1', 'mme_ues'),
      core.metric('mme1', 'epc_paths'),
      core.metric('pgw1', 'pgw_sessions'),
    ];
    expect([...(await Promise.all(gauges)), core.pcrf.sessions.size]).toEqual([0, 0, 0, 0]);
  });

test.each(['eutran', 'utran', 's2a', 's2b', 's2c'])(
  'a UE on %s attaches, and its detach leaves nothing',
  async (access) => {
    const core = await packetCore();
    const ue = await core.modem({ access, secondApn: 'internet' });
    expect((await ue.attach()).pcscfs).toEqual(['pcscf1', 'pcscf2'].map(core.addressOf));
    expect([...core.pcrf.sessions.values()].map(({ apn }) => apn)).toEqual(['ims', 'internet']);
    await ue.detach();
    await empty(core);
  },
);

test('an attach is rejected with its cause', async () => {
  const core = await packetCore({ mme: { maxUes: 1 } });
  await expect((await core.modem({ imsi: UNKNOWN_IMSI })).attach()).rejects.toThrow(/Attach Request to .*: notAllowed/);
  const first = await core.ue();
  await expect((await core.modem()).attach()).rejects.toThrow('congestion');
  await first.detach();
  await core.stop('hss1');
  await expect((await core.modem()).attach()).rejects.toThrow('networkFailure');
});

test('an IMSI that attaches again replaces its old context', async () => {
  const core = await packetCore();
  const old = await core.ue({ secondApn: 'internet' });
  await old.close();
  await core.ue({ imsi: old.imsi });
  await eventually(() => expect(core.pcrf.sessions.size).toBe(1));
});

test('a UE that vanishes is forgotten when its update is overdue', async () => {
  const core = await packetCore({ mme: { periodicUpdateSeconds: 2, implicitDetachMs: 1 } });
  const ue = await core.modem();
  await ue.attach();
  await ue.close();
  await empty(core);
});

test('a withdrawn subscription detaches the UE for good', async () => {
  const core = await packetCore();
  const ue = await core.ue();
  const [[cause]] = await Promise.all([once(ue, 'lost'), core.cancelLocation(ue, 'SUBSCRIPTION_WITHDRAWAL')]);
  expect(cause).toBe('detached for good');
  await empty(core);
});

test('a cancellation for the other kind of node leaves the UE alone', async () => {
  const core = await packetCore();
  const ue = await core.ue();
  await core.cancelLocation(ue, 'SGSN_UPDATE_PROCEDURE');
  expect(await core.metric('mme1', 'mme_ues')).toBe(1);
  await core.cancelLocation(ue, 'MME_UPDATE_PROCEDURE');
  await empty(core);
});

test('rubbish on every port of both nodes is counted, and service goes on', async () => {
  const core = await packetCore();
  const socket = createSocket('udp4');
  await once(socket.bind(0, core.addressOf('mme1')), 'listening');
  onTestFinished(() => socket.close());
  const { gtpPort, gtpUserPort, pmipPort, nasPort } = core.config.epc;
  const targets = { mme1: [gtpPort, gtpUserPort, pmipPort, nasPort], pgw1: [gtpPort, gtpUserPort, pmipPort] };
  for (const [node, ports] of Object.entries(targets)) {
    for (const port of ports)
      for (const bytes of ['', '\x02\x04rubbish']) socket.send(bytes, port, core.addressOf(node));
    await eventually(async () => expect(await core.metric(node, 'epc_dropped_total')).toBe(2 * ports.length));
  }
  expect((await core.ue()).connection).toBeDefined();
});
