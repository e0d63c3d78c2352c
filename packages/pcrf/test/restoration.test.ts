import { GX_FEATURES, RX_AAR } from '@reims/ims';
import { expect, test } from 'vitest';
import { ALICE, ROAMER, startPolicy, until } from './harness.ts';

const { address, imsi, apn } = ALICE;

test.each([
  ['its address', { address }],
  ['IMSI and APN', { imsi, apn }],
  ['IMSI and APN, behind a NAT', { imsi, apn, address: '192.0.2.1' }],
])('the indication goes to the IMS PDN connection of a UE found by %s, and opens no session', async (_, ue) => {
  const { pgw, pcscf, holds, clauses } = await startPolicy();
  const gx = await pgw.open();
  await Promise.all([pgw.open(ROAMER), pgw.open({ imsi, apn: 'internet', address: '10.45.0.9' })]);
  expect(await pcscf.rx.restore(ue)).toBe('SUCCESS');
  await until(() => expect(pgw.restorations()).toEqual([gx.sessionId]));
  expect(await clauses()).toEqual(['TS 23.380 5.5.2']);
  await holds({ ip_can: 3, gx: 3 });
});

test('a UA with no PDN connection is refused', async () => {
  const { pcscf } = await startPolicy();
  expect(await pcscf.rx.restore(ALICE)).toBe('IP-CAN_SESSION_NOT_AVAILABLE');
});

test.each(['the PCRF', 'the PGW', 'the P-CSCF'])('nothing is sent when %s lacks the feature', async (who) => {
  const { pgw, pcscf } = await startPolicy({ restoration: { pcrfBased: who !== 'the PCRF' } });
  await pgw.open(ALICE, who === 'the PGW' ? [GX_FEATURES.rel8] : undefined);
  const bare = async () => (await pcscf.node.request(RX_AAR, { address, type: 'PCSCF_RESTORATION' })).result;
  expect(await (who === 'the P-CSCF' ? bare() : pcscf.rx.restore(ALICE))).toBe('UNABLE_TO_COMPLY');
  await pgw.flush();
  expect(pgw.rars).toEqual([]);
});

test('the P-CSCF is not told of success when the PGW is out of reach', async () => {
  const { pgw, pcscf, peersUp } = await startPolicy();
  await pgw.open();
  await pgw.node.stop();
  await peersUp(1);
  expect(await pcscf.rx.restore(ALICE)).toBe('UNABLE_TO_COMPLY');
});
