// Each check of `reims chaos` must be able to fail. The tests share a lab, and run in order.
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { type Lab, logFile, startLab } from '@reims/lab';
import {
  Crowd,
  chaosConfig,
  crashesOf,
  LeakWatch,
  lastingDifferences,
  Switchboard,
  unservedUsers,
} from '@reims/scenarios';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
import { freeSubnet } from '../support/lab.ts';

const { defer, run } = cleanUps();
let stateDir: string;
let lab: Lab;
let crowd: Crowd;
let switchboard: Switchboard;
let watch: LeakWatch;

beforeAll(async () => {
  const set = [
    ...['pcscf2', 'icscf2', 'scscf2', 'as1'].map((name) => `nodes.${name}.enabled=false`),
    ...['agw.anchor=pdn', 'restoration.hssReset=false', 'restoration.keepAlive=false', 'sip.t1Ms=500'],
    ...['detector.suspectMs=10000', 'detector.deadMs=60000', 'diameter.requestTimeoutMs=60000', 'agw.waitMs=30000'],
    ...['pcscf.pcrfWaitMs=30000', 'pcscf.dialogCheckS=600', 'pcrf.peerGraceMs=600000'],
  ];
  stateDir = tempDir(defer);
  lab = await startLab({ config: chaosConfig({ subnet: await freeSubnet(defer), set }), stateDir });
  defer(() => lab.stop());
  watch = await LeakWatch.atRest(lab);
  crowd = new Crowd(lab, { users: 3, attached: 1, expiresS: 3600 });
  defer(() => crowd.close());
  await crowd.open();
  switchboard = new Switchboard(crowd.members.slice(0, 2), 30_000);
  expect(await crowd.each((member) => member.register())).toEqual([]);
}, 120_000);
afterAll(run);

const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 100 });
const places = (leaks) => [...new Set(leaks.map(({ node, kind }) => `${kind} at ${node}`))].sort();

async function disagreements(faults = []) {
  const differences = await lastingDifferences(lab, crowd.members, { faults, served: false, forMs: 0 });
  return differences.filter(({ user }) => user === 'user1').map(({ text, allowed }) => allowed ?? text);
}

describe('the checks of a chaos run', () => {
  it('find all that a call holds while it is left up, and nothing once it is over', async () => {
    const [carol, , bob] = crowd.members;
    bob.ue.once('call', (incoming) => incoming.answer());
    const call = await carol.ue.call(bob.impu).answered;
    await eventually(async () =>
      expect(places(await watch.ofCalls(crowd.members))).toEqual([
        'Rx session at pcrf1',
        'Rx session at pcscf1',
        ...['mme1', 'pcrf1', 'pgw1', 'user1', 'user3'].map((node) => `bearer at ${node}`),
        'dialog at pcscf1',
        'media context at agw1',
      ]),
    );
    await call.hangUp();
    await eventually(async () => expect(await watch.ofCalls(crowd.members)).toEqual([]));
  });

  it('find the transactions, sessions and wheel timers of users who have stayed', async () => {
    const [carol, , bob] = crowd.members;
    const ringing = once(bob.ue, 'call');
    const outgoing = carol.ue.call(bob.impu);
    const [incoming] = await ringing;
    expect(places(await watch.ofUsers(crowd.members))).toEqual(
      expect.arrayContaining([
        ...['pcscf1', 'icscf1', 'scscf1'].flatMap((node) => [`transaction at ${node}`, `timer at ${node}`]),
        ...['pcscf1', 'scscf1', 'the HSS'].map((node) => `registration at ${node}`),
        ...['mme1', 'pgw1', 'pgwu1', 'pcrf1'].map((node) => `PDN connection at ${node}`),
        'timer at mme1',
      ]),
    );
    incoming.reject();
    await expect(outgoing.answered).rejects.toThrow('486');
  });

  it('find a Diameter request that waits for a frozen HSS', async () => {
    const [carol, bob] = crowd.members;
    await lab.freeze('hss1');
    afterTest(() => lab.thaw('hss1'));
    const sent = carol.ue.message(bob.impu, 'Hello');
    await eventually(async () => expect(places(await watch.ofNode('icscf1'))).toContain('Diameter request at icscf1'));
    await lab.thaw('hss1');
    await sent;
  });

  it('find a user who cannot be served', async () => {
    crowd.members[2].ue.once('call', (incoming) => incoming.reject(603));
    const unserved = await unservedUsers(lab.config, crowd, switchboard, { limitMs: 0 });
    expect(unserved).toEqual(['user2: the call to user3 failed: INVITE got 603 Decline']);
  });

  it("find one of Node's own timers, such as that by which the PCRF waits for a dead P-CSCF", async () => {
    const grace = { node: 'pcrf1', kind: 'timer', text: expect.stringMatching(/^1 set, against 0 .* 600000 ms/) };
    expect(await watch.ofTimers('pcrf1')).not.toContainEqual(grace);
    await eventually(async () => expect(await disagreements()).toEqual([]));
    await lab.kill('pcscf1');
    await eventually(async () => expect(await watch.ofTimers('pcrf1')).toContainEqual(grace));
  });

  it('find nodes that have lost a user, unless a fault explains it', async () => {
    await Promise.all([lab.restart('scscf1'), lab.restart('pcscf1')]);
    expect(await disagreements()).toEqual([
      'the HSS names scscf1, which has no binding',
      expect.stringMatching(/is bound through pcscf1, which has no such registration$/),
    ]);
    const faults = ['scscf1', 'pcscf1'].map((node) => ({ kind: 'restart', node }));
    expect(await disagreements(faults)).toEqual(['not-restored', 'pcscf-lost']);
  });

  it("find a change of the HSS behind the S-CSCF's back", async () => {
    await lab.ready();
    await eventually(async () => expect(await crowd.members[0].register()).toBeUndefined());
    await eventually(async () => expect(await disagreements()).toEqual([]));
    await lab.subscribers.reset();
    expect(await disagreements([{ kind: 'restart', node: 'hss1' }])).toContain(
      'scscf1 has a binding, but the HSS has the user not-registered',
    );
  });

  it('find a node that has ended unasked, and an error in a log', async () => {
    expect(await crashesOf(lab, stateDir)).toEqual([]);
    process.kill((await lab.status()).find(({ name }) => name === 'agw1').pid, 'SIGKILL');
    appendFileSync(
      logFile(stateDir, 'agw1'),
      '{"level":50,"err":{"message":"x is undefined"},"msg":"a handler failed"}\n',
    );
    await eventually(async () =>
      expect(await crashesOf(lab, stateDir)).toEqual([
        'agw1 ended unasked (SIGKILL)',
        'agw1 logged an error: a handler failed: x is undefined',
      ]),
    );
  });
});
