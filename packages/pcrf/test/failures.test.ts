import { once } from 'node:events';
import { pcscfAddressOf } from '@reims/ims';
import { expect, test } from 'vitest';
import {
  ALICE,
  AUDIO,
  connectPcscf,
  connectPgw,
  media,
  signalling,
  startPcrfs,
  startPolicy,
  until,
} from './harness.ts';

async function inCall(settings = {}) {
  const lab = await startPolicy(settings);
  await lab.pgw.open();
  const call = lab.pcscf.session();
  await call.authorise(media(AUDIO));
  await lab.pcscf.session().authorise(signalling());
  await lab.holds({ ip_can: 1, gx: 1, rx: 2, rules: 2 });
  return { ...lab, call };
}

test('the sessions of a PGW that stays away end after the grace time', async () => {
  const { pgw, pcscf, holds } = await inCall({ pcrf: { peerGraceMs: 50 } });
  await pgw.node.stop();
  await holds({});
  expect(pcscf.events).toEqual(['aborted', 'aborted']);
});

test('those of a PGW that has restarted end at once, and its new ones stay', async () => {
  const { pgw, pcscf, config, holds, peersUp } = await inCall();
  await pgw.node.stop();
  await (await connectPgw(config)).open({ ...ALICE, address: '10.45.0.7' });
  await peersUp(2);
  await holds({ ip_can: 1, gx: 1 });
  expect(pcscf.events).toEqual(['aborted', 'aborted']);
});

test('a PGW that was only cut off keeps its sessions, and is told what it missed', async () => {
  const { config, holds, peersUp } = await startPcrfs();
  const [pgw, pcscf] = [await connectPgw(config, { originStateId: 7 }), await connectPcscf(config)];
  await pgw.open();
  const call = pcscf.session();
  await call.authorise(media(AUDIO));
  await pgw.flush();
  await pgw.node.stop();
  await peersUp(1);
  await call.end();
  expect(await pcscf.session().authorise(signalling())).toBe('SUCCESS');
  expect(pgw.qcis()).toEqual([1]);
  await connectPgw(config, { originStateId: 7, rules: pgw.rules });
  await until(() => expect(pgw.qcis()).toEqual([5]));
  await holds({ ip_can: 1, gx: 1, rx: 1, rules: 1 });
});

test.each(['stays away', 'restarts'])(
  'when a P-CSCF %s its calls lose their bearers, and the PGW remembers it until the UE has another',
  async (how) => {
    const { pgw, pcscf, config, holds } = await inCall(how === 'restarts' ? {} : { pcrf: { peerGraceMs: 50 } });
    await pcscf.node.stop();
    if (how === 'restarts') await connectPcscf(config);
    await holds({ ip_can: 1, gx: 1, rules: 1 });
    await pgw.flush();
    expect([...pgw.rules.values()].map(pcscfAddressOf)).toEqual(['192.0.2.11']);
    await (await connectPcscf(config, { name: 'pcscf2' })).session().authorise(signalling('192.0.2.12'));
    expect([...pgw.rules.values()].map(pcscfAddressOf)).toEqual(['192.0.2.12']);
  },
);

test('an aborted session whose STR never comes is dropped', async () => {
  const { pgw, pcscf, holds } = await startPolicy({ pcrf: { abortedMs: 50 } });
  const gx = await pgw.open();
  await pcscf.session().authorise(media(AUDIO));
  await pcscf.node.stop();
  await gx.close();
  await holds({});
});

test('after a restart of the PCRF, the next update opens the Rx session anew', async () => {
  const { pgw, pcscf, call, stop, start, holds } = await inCall();
  await stop('pcrf1');
  await Promise.all([once(pgw.node, 'up'), once(pcscf.node, 'up'), start('pcrf1')]);
  await pgw.open();
  expect(await call.authorise(media(AUDIO))).toBe('SUCCESS');
  await holds({ ip_can: 1, gx: 1, rx: 1, rules: 1 });
});

test('more aborts than may be under way at once all arrive', async () => {
  const limits = { pcrf: { peerGraceMs: 50, requestsAtOnce: 4 }, diameter: { maxPendingRequests: 8 } };
  const { pgw, pcscf, holds } = await startPolicy(limits);
  for (let host = 1; host <= 40; host++) {
    const ue = { address: `10.45.1.${host}` };
    await pgw.open(ue);
    await pcscf.session(ue).authorise([]);
  }
  await pgw.node.stop();
  await until(() => expect(pcscf.events).toHaveLength(40));
  await holds({});
});
