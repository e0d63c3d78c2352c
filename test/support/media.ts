import { Port } from '@reims/epc';
import { addressInSubnet, mergeSettings, type Settings } from '@reims/runtime';
import { expect } from 'vitest';
import { afterTest } from './clean-up.ts';
import { type Core, eventually, startCore } from './core.ts';
import { attached, type HandsetChoices } from './handset.ts';

const without = (...names: string[]) => Object.fromEntries(names.map((name) => [name, { enabled: false }]));

/** No AGW or P-CSCF is given up for slowness, unless a test asks for it. */
const PATIENT = {
  nodes: without('pcscf2', 'icscf2', 'scscf2', 'as1'),
  agw: { waitMs: 30_000, attempts: 200, heartbeatMs: 50, missedHeartbeats: 2000, reportMs: 50 },
  epc: { t3Ms: 100, n3: 600 },
  pgw: { retryMs: 50 },
};

export const mediaCore = (settings: Settings) => startCore(mergeSettings(PATIENT, settings));

/** A new subscriber with a registered phone that has a PDN connection, and sends RTP. */
export async function attachedUser(core: Core, choices: HandsetChoices = {}) {
  const user = await attached(core, { modem: { retryMs: 200, attempts: 300 }, rtpMs: 50, ...choices });
  return { ...user, phone: user.ue, qcis: () => [...user.modem.bearers.values()].map(({ qos }) => qos.qci) };
}

/** An answered call, with both of its ends. */
export async function connect(caller, callee, options?) {
  const incoming = new Promise((resolve) => callee.phone.once('call', (call) => resolve(call.established)));
  const near = await caller.phone.call(callee.impu, options).answered;
  const far = await incoming;
  return { near, far, heard: () => Promise.all([near.speech.heard(), far.speech.heard()]) };
}

/** A UDP socket that keeps what it gets. */
export async function mediaSocket(core: Core, host: number, port = 0) {
  const address = addressInSubnet(core.config.subnet, host);
  const socket = await Port.open('rtp', { address, port }, { failed: () => expect.unreachable() });
  afterTest(() => socket.close());
  const got: Buffer[] = [];
  socket.receive = (bytes) => void got.push(bytes);
  return Object.assign(socket, { got });
}

/** Waits until gauges, each named as `NODE GAUGE`, have these values. */
export const gaugesBecome = (core: Core, expected: Record<string, number>) =>
  eventually(async () => {
    const read = Object.keys(expected).map(async (key) => [
      key,
      await core.gauge(...(key.split(' ') as [string, string])),
    ]);
    expect(Object.fromEntries(await Promise.all(read))).toEqual(expected);
  });

export const NO_CONTEXTS = { 'agw1 agw_contexts': 0, 'agw1 agw_port_pairs': 0 };
