import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEMO_SUBSCRIBERS, mediaComponents } from '@reims/ims';
import { type Lab, startLab } from '@reims/lab';
import { resolveConfig } from '@reims/runtime';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { gaugesOf } from '../../bench/lib/metrics.ts';
import { connectAf, openModem, WITH_AF } from '../../bench/lib/packet-access.ts';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
import { freeSubnet } from '../support/lab.ts';

const { defer, run } = cleanUps();
const eventually = (check) => vi.waitFor(check, { timeout: 40_000, interval: 50 });
const CSCFS = ['pcscf2', 'icscf1', 'icscf2', 'scscf1', 'scscf2'];
let lab: Lab;
let af: Awaited<ReturnType<typeof connectAf>>;
let stateDir: string;

beforeAll(async () => {
  const config = resolveConfig(WITH_AF, {
    subnet: await freeSubnet(defer),
    nodes: Object.fromEntries(CSCFS.map((name) => [name, { enabled: false }])),
    epc: { echoMs: 200, t3Ms: 500, n3: 6 },
    mme: { periodicUpdateSeconds: 2 },
  });
  stateDir = tempDir(defer);
  lab = await startLab({ config, stateDir });
  defer(() => lab.stop());
  af = await connectAf(lab);
  defer(af.stop);
});
afterAll(run);

const GAUGES = {
  pgw1: { pgw_sessions: 'ues', pgw_gx_sessions: 'ues', pgw_dedicated_bearers: 'calls', pgw_gx_owed: 'none' },
  mme1: { mme_ues: 'ues', mme_sessions: 'ues', mme_dedicated_bearers: 'calls' },
  pcrf1: { pcrf_gx_sessions: 'ues' },
};

const gauge = async (node, name) => (await gaugesOf(lab, node))[name];

const holds = (ues, calls) =>
  eventually(async () => {
    for (const [node, gauges] of Object.entries(GAUGES)) {
      for (const [name, kind] of Object.entries(gauges))
        expect(await gauge(node, name), name).toBe({ ues, calls, none: 0 }[kind]);
    }
  });

const sdp = (address) =>
  `v=0\r\no=- 1 1 IN IP4 ${address}\r\ns=-\r\nc=IN IP4 ${address}\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n`;

async function call(modem) {
  const { address } = modem.connection;
  const session = af.rx.session({ address });
  const added = once(modem, 'bearerAdded');
  expect(await session.authorise(mediaComponents({ ue: sdp(address), remote: sdp('192.0.2.9') }))).toBe('SUCCESS');
  expect(await added).toMatchObject([{ qos: { qci: 1 } }]);
  return session;
}

async function modem(index, options) {
  const one = await openModem(lab, DEMO_SUBSCRIBERS[index].imsi, options);
  afterTest(() => one.close());
  return one;
}

function expectNoErrors() {
  for (const node of Object.keys(GAUGES)) {
    expect(readFileSync(join(stateDir, 'logs', `${node}.log`), 'utf8')).not.toMatch(/"level":[56]0/);
  }
  expect(lab.events.filter(({ action }) => action === 'exit')).toEqual([]);
}

const restart = (node) => lab.restart(node);

/** The node sleeps until its peer has given it up, and wakes with all its state. */
async function longFreeze(node) {
  await lab.freeze(node);
  const peer = node === 'pgw1' ? 'mme1' : 'pgw1';
  await eventually(async () => expect(await gauge(peer, 'epc_paths')).toBe(0));
  await lab.thaw(node);
}

test.each([
  ['pcrf1', 'killed', restart],
  ['pgw1', 'killed', restart],
  ['mme1', 'killed', restart],
  ['pgw1', 'frozen', longFreeze],
  ['mme1', 'frozen', longFreeze],
])('with %s %s mid-call, the UEs get service back and nothing is left over', async (node, _, fault) => {
  const modems = [await modem(0), await modem(1, { access: 'utran', discovery: 'dhcpv4' })];
  for (const each of modems) await each.attach();
  await call(modems[0]);
  await holds(2, 1);

  const back = node === 'pcrf1' ? [] : modems.map((each) => once(each, 'connected'));
  await fault(node);
  await Promise.all([...back, lab.ready()]);
  await holds(2, 0);

  const next = await call(modems[0]);
  await Promise.all([once(modems[0], 'bearerRemoved'), next.end()]);
  for (const each of modems) await each.detach();
  await holds(0, 0);
  expectNoErrors();
});

test('sessions that a frozen PGW creates after the MME has given up are deleted', async () => {
  const modems = [await modem(0), await modem(1, { access: 'utran' }), await modem(2, { access: 's2c' })];
  await lab.freeze('pgw1');
  await Promise.all(modems.map((each) => expect(each.attach()).rejects.toThrow('networkFailure')));
  for (const each of modems) await each.detach();
  await lab.thaw('pgw1');
  await lab.ready();
  // This attach is served after those that were waiting.
  await (await modem(3)).attach();
  await holds(1, 0);
  expectNoErrors();
});
