import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { DEMO_SUBSCRIBERS } from '@reims/ims';
import { type Lab, logFile, startLab } from '@reims/lab';
import { resolveConfig } from '@reims/runtime';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { gaugesOf } from '../../bench/lib/metrics.ts';
import { openHandset } from '../../bench/lib/pcscf-fault.ts';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
import { freeSubnet, without } from '../support/lab.ts';

const { defer, run } = cleanUps();
const eventually = (check) => vi.waitFor(check, { timeout: 40_000, interval: 100 });
const IMPATIENT = { set: { diameter: { watchdogMs: 1500 } } };
let lab: Lab;
let stateDir: string;

beforeAll(async () => {
  const config = resolveConfig({
    subnet: await freeSubnet(defer),
    nodes: { ...without('icscf2', 'scscf2', 'as1'), pcrf1: IMPATIENT, pgw1: IMPATIENT },
    // So that a frozen PGW is given up by the PCRF alone. A restart shows in the first echo that is answered.
    epc: { echoMs: 200, t3Ms: 500, n3: 120 },
    mme: { periodicUpdateSeconds: 2 },
    pcrf: { peerGraceMs: 1000 },
  });
  stateDir = tempDir(defer);
  lab = await startLab({ config, stateDir });
  defer(() => lab.stop());
});
afterAll(run);

const atPcscf = (ues, ends) => ({ registrations: ues, dialogs: ends, rx_sessions: ues + ends });

/** For so many registered UEs and so many ends of calls with a bearer. Each P-CSCF serves one of the two UEs. */
const gaugesFor = (ues, ends) => ({
  pgw1: {
    pgw_sessions: ues,
    pgw_gx_sessions: ues,
    pgw_signalling_flows: ues,
    pgw_dedicated_bearers: ends,
    pgw_gx_owed: 0,
  },
  mme1: { mme_ues: ues, mme_sessions: ues, mme_dedicated_bearers: ends },
  pcrf1: { pcrf_gx_sessions: ues, pcrf_ip_can_sessions: ues, pcrf_rx_sessions: ues + ends },
  scscf1: { registered_users: ues, pcscf_restorations: 0 },
  pcscf1: atPcscf(ues / 2, ends / 2),
  pcscf2: atPcscf(ues / 2, ends / 2),
});

const holds = (ues, ends) =>
  eventually(async () => {
    for (const [node, gauges] of Object.entries(gaugesFor(ues, ends))) {
      expect(await gaugesOf(lab, node), node).toMatchObject({ ...gauges, diameter_pending_requests: 0 });
    }
  });

async function phone(index, pcscf) {
  // The P-CSCF would keep a subscription's dialog for 32 s after its registration, for a last NOTIFY.
  const handset = await openHandset(lab, DEMO_SUBSCRIBERS[index], pcscf, { subscribe: false });
  afterTest(() => handset.close());
  await handset.register();
  return handset;
}

const restart = (node) => lab.restart(node);

async function outlastGrace(node) {
  await lab.freeze(node);
  await eventually(async () => expect((await gaugesOf(lab, 'pcrf1')).pcrf_gx_sessions).toBe(0));
  await lab.thaw(node);
}

test.each([
  ['pcrf1', 'killed', restart, 'keep'],
  ['pgw1', 'killed', restart, 'lose'],
  ['mme1', 'killed', restart, 'lose'],
  ['pgw1', 'frozen until the PCRF gives it up', outlastGrace, 'refresh'],
])(
  'with %s %s during a real call, the next call gets its bearers and no node holds more',
  async (node, _, fault, fate) => {
    const phones = [await phone(0, 'pcscf1'), await phone(1, 'pcscf2')];
    const dial = () => phones[0].ue.call(`tel:+${DEMO_SUBSCRIBERS[1].msisdn}`).answered;
    const call = await dial();
    await holds(2, 2);

    const back = fate === 'lose' ? phones.map(({ ue }) => once(ue, 'registered')) : [];
    await fault(node);
    await Promise.all([...back, lab.ready()]);
    if (fate === 'lose') expect(await call.ended).toBeOneOf(['the network was lost', 'the other end hung up']);
    if (fate === 'keep') await call.hangUp();
    await eventually(async () => expect((await gaugesOf(lab, 'pcrf1')).pcrf_gx_sessions).toBe(2));
    // The PCRF has told the P-CSCFs that the PDN connections are gone, and they have forgotten the UEs.
    if (fate === 'refresh') for (const each of phones) await each.register();

    const next = await dial();
    await holds(2, 2);
    await next.hangUp();
    for (const { ue, modem } of phones) await ue.deregister().then(() => modem.detach());
    await holds(0, 0);
    for (const { name } of lab.config.nodes)
      expect(readFileSync(logFile(stateDir, name), 'utf8')).not.toMatch(/"level":[56]0/);
    expect(lab.events.filter(({ action }) => action === 'exit')).toEqual([]);
  },
);
