import { type Daemon, mergeSettings, type Settings, SipNode } from '@reims/runtime';
import { Dialog, type SipRequest } from '@reims/sip';
import { afterEach, expect } from 'vitest';
import type { AccountOptions } from './accounts.ts';
import { BareUa } from './bare-ua.ts';
import { afterTest } from './clean-up.ts';
import { type Core, eventually } from './core.ts';
import { without } from './lab.ts';
import { coreWithOutsideAs } from './outside-as.ts';

/** A core with the profile `seamless` for a file of tests. The nodes that a test stops are started again after it. */
export function seamlessCore(settings: Settings = {}) {
  const nodes = without('pcrf1', 'pgw1', 'mme1', 'pgwu1', 'agw1');
  const own = { profile: 'seamless', nodes, detector: { idleProbeMs: 5000 }, sip: { peerNetworks: ['127.0.0.1/32'] } };
  const lab = coreWithOutsideAs(mergeSettings(own, settings));
  afterEach(() => lab.core.startAll());
  return lab;
}

/** A registered UA that knows nothing of restoration, and answers calls. */
export async function plainUser(core: Core, pcscf = 'pcscf1', options?: AccountOptions) {
  const account = await core.account(options);
  const ua = (await BareUa.open(core.config, account, pcscf)).answersCalls();
  expect((await ua.register()).status).toBe(200);
  return { ...account, ua, scscf: await core.scscfOf(account) };
}

export const methodsOf = ({ received }: { received: SipRequest[] }) => received.map(({ method }) => method);

export const acknowledge = (ua: BareUa, dialog: Dialog) =>
  ua.stack.sendAck(dialog.ack(dialog.localSequence), ua.listener.flowTo({ ...ua.nextHop, transport: 'udp' }));

/** An answered call: the caller's `dialog`, and the callee's way `back`. */
export async function establish(caller: BareUa, callee: { impu: string; ua: BareUa }, { ack = true } = {}) {
  const invite = caller.invitation(callee.impu);
  const ok = await caller.exchange(invite);
  expect(ok.status).toBe(200);
  const dialog = Dialog.asClient(invite, ok);
  const back = Dialog.asServer(callee.ua.received.at(-1), ok.toTag);
  if (ack) {
    acknowledge(caller, dialog);
    await eventually(() => expect(methodsOf(callee.ua).at(-1)).toBe('ACK'));
  }
  return { dialog, back };
}

/** Stops an S-CSCF, and waits until every other CSCF knows. */
export async function stopNoticed(core: Core, scscf: string): Promise<void> {
  const others = core.config.nodes.filter(({ name, role }) => role.endsWith('cscf') && name !== scscf);
  await core.stop(scscf);
  for (const { name } of others) await eventually(async () => expect(await core.gauge(name, 'links_down')).toBe(1));
}

/** Puts a node in the place of this one that seems alive, and swallows every request. Gives what it has swallowed. */
export async function swallowAt(core: Core, name: string): Promise<{ received: SipRequest[] }> {
  const received: SipRequest[] = [];
  const handler = { request: ({ request }) => void received.push(request), ack: (ack) => void received.push(ack) };
  const daemon: Daemon = (node) => new SipNode(node, { watch: [], handler }).start();
  await stopNoticed(core, name);
  await core.start(name, daemon);
  afterTest(() => core.restart(name));
  await core.ready();
  return { received };
}

export const decisionsOf = (wire: Core['wire'], clause: string) =>
  wire.records().filter((record) => record.kind === 'decision' && record.clause === `Seamless: ${clause}`);
