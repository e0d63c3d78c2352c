import { mergeSettings, resolveConfig, type Settings } from '@reims/runtime';
import { expect } from 'vitest';
import { type Core, eventually, startCore } from './core.ts';
import { without } from './lab.ts';

/** One S-CSCF of each capability, so that an account can ask for either. */
export const BYPASS_LAB = {
  profile: 'bypass',
  nodes: {
    ...without('pcscf2', 'icscf2', 'pcrf1', 'pgw1', 'mme1'),
    scscf1: { capabilities: [1] },
    scscf2: { capabilities: [2] },
  },
  bypass: { catchUpRetryMs: 50, pcrf: false, subscriptionBackupS: 1, poolQueryMs: 30_000 },
  // A busy machine must not pass for an overloaded HSS.
  hss: { overload: { maxDelayMs: 60_000 } },
};

export const AT_SCSCF1 = { capabilities: { optional: [1] } };

export const bypassCore = (settings: Settings = {}) => startCore(mergeSettings(BYPASS_LAB, settings));

/** Waits until scscf1 and the HSS agree. */
export const caughtUp = (core: Core) =>
  eventually(async () => {
    for (const gauge of ['pending_users', 'unconfirmed_users']) expect(await core.gauge('scscf1', gauge)).toBe(0);
  });

/** Stops the HSS, and waits until its peers know. */
export async function stopHss(core: Core): Promise<void> {
  await core.stop('hss1');
  for (const name of ['icscf1', 'scscf1'])
    await eventually(async () => expect(await core.gauge(name, 'diameter_peers_up')).toBe(0));
}

export async function startHss(core: Core): Promise<void> {
  await core.start('hss1');
  await core.ready();
  await caughtUp(core);
}

/** Lets the operator work on an HSS that is cut off from its peers, and leaves it stopped. */
export async function whileCutOff(core: Core, work: () => Promise<unknown>): Promise<void> {
  const { config } = core;
  await stopHss(core);
  core.config = resolveConfig(config.document, { diameter: { port: 3999, peerWaitMs: 1 } });
  await core.start('hss1');
  await work();
  await core.stop('hss1');
  core.config = config;
}

/** The response that a phone's request ends with. */
export const refusalOf = (request: Promise<unknown>) =>
  request.then(
    () => expect.unreachable('the request succeeded'),
    (error) => error.response ?? Promise.reject(error),
  );
