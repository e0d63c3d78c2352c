import { expect, test } from 'vitest';
import { ALICE, AUDIO, media, ROAMER, roaming, signalling, startPcrfs, startPolicy, until, VIDEO } from './harness.ts';

const VISITING = { ip_can: 1, gx: 1, s9_visited: 1 };
const AT_HOME = { ip_can: 1, s9_home: 1 };

test('a roamer has one S9 session with a subsession for each PDN connection, and a local user has none', async () => {
  const { pgw, holds } = await startPolicy(roaming());
  await pgw.open(ALICE);
  const [ims, other] = await Promise.all([
    pgw.open(ROAMER),
    pgw.open({ ...ROAMER, apn: 'internet', address: '10.45.0.9' }),
  ]);
  await holds({ ip_can: 2, s9_home: 1 }, 'pcrf2');
  await other.close();
  await holds(AT_HOME, 'pcrf2');
  await ims.close();
  await holds({}, 'pcrf2');
  await holds({ ip_can: 1, gx: 1 });
});

test('rules from a P-CSCF at home reach the visited PGW, and bearer events come back', async () => {
  const { pgw, pcscf, holds } = await startPolicy(roaming(), 'pcrf2');
  const gx = await pgw.open(ROAMER);
  const call = pcscf.session(ROAMER);
  await call.authorise(media(AUDIO, VIDEO));
  await pcscf.session(ROAMER).authorise(signalling());
  expect(pgw.qcis()).toEqual([1, 2, 5]);
  await gx.report(2, 'INACTIVE');
  await until(() => expect(pcscf.events).toEqual(['INDICATION_OF_RELEASE_OF_BEARER 2']));
  await call.end();
  await holds({ ...VISITING, rules: 1 });
  await gx.close();
  await until(() => expect(pcscf.events).toContain('aborted'));
  await Promise.all([holds({}), holds({}, 'pcrf2')]);
});

test.each([
  ['the visited network', 'pcrf1', ['TS 23.380 5.5.2'], []],
  ['the home network', 'pcrf2', ['TS 29.213 B.5'], ['TS 23.380 5.5.2']],
])('a P-CSCF in %s has a roamer restored', async (_, pcrf, visited, home) => {
  const { pgw, pcscf, clauses } = await startPolicy(roaming(), pcrf);
  const gx = await pgw.open(ROAMER);
  expect(await pcscf.rx.restore({ imsi: ROAMER.imsi, apn: 'ims' })).toBe('SUCCESS');
  await until(() => expect(pgw.restorations()).toEqual([gx.sessionId]));
  expect([await clauses('pcrf1'), await clauses('pcrf2')]).toEqual([visited, home]);
});

test('a visited network that lacks support is sent no indication', async () => {
  const { pgw, pcscf, clauses } = await startPolicy(roaming({ restoration: { pcrfBased: false } }), 'pcrf2');
  await pgw.open(ROAMER);
  expect(await pcscf.rx.restore(ROAMER)).toBe('UNABLE_TO_COMPLY');
  await pcscf.session(ROAMER).authorise(signalling());
  expect([pgw.qcis(), pgw.restorations()]).toEqual([[5], []]);
  expect(await clauses('pcrf2')).toEqual(['TS 23.380 5.5.5']);
});

test('a refusal by the home PCRF refuses the PDN connection', async () => {
  const settings = roaming();
  settings.nodes.pcrf2.set = { pcrf: { maxSessions: 1 } };
  const { pgw, holds } = await startPolicy(settings);
  await pgw.open(ROAMER);
  const second = await pgw.open({ ...ROAMER, imsi: '001020000000002', address: '10.45.0.9' });
  expect(second.answer.result).toBe('AUTHORIZATION_REJECTED');
  await Promise.all([holds(VISITING), holds(AT_HOME, 'pcrf2')]);
});

test('a home PCRF that restarts loses its rules, and learns of every roamer, also one who came meanwhile', async () => {
  const { pgw, pcscf, holds, stop, start, peersUp } = await startPolicy(roaming(), 'pcrf2');
  await pgw.open(ROAMER);
  await pcscf.session(ROAMER).authorise(media(AUDIO));
  await until(() => expect(pgw.qcis()).toEqual([1]));
  await stop('pcrf2');
  await peersUp(1);
  const late = await pgw.open({ ...ROAMER, imsi: '001020000000002', address: '10.45.0.9' });
  expect(late.answer.result).toBe('SUCCESS');
  await start('pcrf2');
  await holds({ ip_can: 2, s9_home: 2 }, 'pcrf2');
  await until(() => expect(pgw.qcis()).toEqual([]));
});

test.each(['pcrf1', 'pcrf2'])('nothing is left at the other PCRF when %s stays away', async (gone) => {
  const { pgw, pcscf, holds, stop } = await startPolicy({ ...roaming(), pcrf: { peerGraceMs: 50 } }, 'pcrf2');
  const gx = await pgw.open(ROAMER);
  await pcscf.session(ROAMER).authorise(media(AUDIO));
  await holds({ ...VISITING, rules: 1 });
  await stop(gone);
  if (gone === 'pcrf2') await gx.close();
  await holds({}, gone === 'pcrf1' ? 'pcrf2' : 'pcrf1');
});

test('a home PCRF that the lab does not have is named at start', async () => {
  await expect(startPcrfs({ pcrf: { homePcrfs: { '00102': 'hss1' } } })).rejects.toThrow(
    'pcrf.homePcrfs.00102: expected a PCRF node or a host of diameter.peers, got "hss1"',
  );
});
