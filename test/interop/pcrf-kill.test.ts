import { nodeNamed } from '@reims/runtime';
import { Modem } from '@reims/ue';
import { expect, onTestFinished, test } from 'vitest';
import { newUser } from '../../packages/hss/test/harness.ts';
import { AUDIO, connectPcscf, media, PATIENT, until } from '../../packages/pcrf/test/harness.ts';
import { labOf } from './policy-lab.ts';

/** Real processes from the HSS to the PGW, with a roamer in a call that its home PCRF has authorised. */
async function roamerInCall() {
  const { entry, imsi } = newUser();
  const lab = await labOf(['hss1', 'mme1', 'pgw1', 'pcrf1', 'pcrf2'], {
    ...PATIENT,
    pcrf: { ...PATIENT.pcrf, peerGraceMs: 200, homePcrfs: { [imsi]: 'pcrf2' } },
    nodes: { pcrf2: { role: 'pcrf', host: 52 } },
  });
  await lab.admin('hss1').call('POST', '/subscribers', [entry]);
  const pcscf = await connectPcscf(lab.peersConfig, { pcrf: 'pcrf2' });
  const mme = nodeNamed(lab.config, 'mme1').address;
  const ue = await Modem.open({ imsi, address: lab.ueAddress(0), mme, epc: lab.config.epc });
  onTestFinished(() => ue.close());
  await ue.attach();

  /** For each IP-CAN session at that PCRF, the QCIs of its rules. */
  const holds = (name, expected) =>
    until(async () => {
      const sessions = await lab.admin(name).call('GET', `/sessions/${imsi}`);
      expect(sessions.map(({ rules }) => rules.map(({ qos }) => qos.qci))).toEqual(expected);
    });
  expect(await pcscf.session(ue.connection).authorise(media(AUDIO))).toBe('SUCCESS');
  await holds('pcrf1', [[1]]);
  return { lab, pcscf, ue, holds };
}

test('a killed PGW leaves nothing at either PCRF, and the call is aborted', async () => {
  const { lab, pcscf, holds } = await roamerInCall();
  await lab.kill('pgw1');
  await Promise.all([holds('pcrf1', []), holds('pcrf2', [])]);
  await until(() => expect(pcscf.events).toEqual(['aborted']));
});

test.each(['pcrf1', 'pcrf2'])(
  'once a killed %s is back, the old rule is gone and a new call gets one',
  async (name) => {
    const { lab, pcscf, ue, holds } = await roamerInCall();
    await lab.restart(name);
    await holds('pcrf1', [[]]);
    await holds('pcrf2', [[]]);
    await until(() => expect(pcscf.node.peers()).toMatchObject([{ up: true }]));
    expect(await pcscf.session(ue.connection).authorise(media(AUDIO))).toBe('SUCCESS');
    await holds('pcrf1', [[1]]);
    expect(lab.events.filter(({ action }) => action === 'exit')).toEqual([]);
  },
);
