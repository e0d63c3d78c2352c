import { readFileSync } from 'node:fs';
import { type Lab, logFile, startLab } from '@reims/lab';
import { type Health, nodeNamed, resolveConfig, traceTime } from '@reims/runtime';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
import { isAlive } from '../support/command.ts';
import { freeSubnet, testLab } from '../support/lab.ts';

const statusOf = async (lab: Lab, name: string) => (await lab.status()).find((node) => node.name === name);
const health = (lab: Lab, name: string, signal?: AbortSignal) =>
  lab.admin(name).call<Health>('GET', '/healthz', undefined, signal);

describe('a lab of processes', () => {
  const { defer, run } = cleanUps();
  let lab: Lab;
  beforeAll(async () => {
    lab = await testLab({}, defer);
  });
  afterAll(run);

  test('has every link up once it has started, and knows the pid of each node', async () => {
    for (const { name, state, pid } of await lab.status()) {
      expect(state).toBe('running');
      expect(await health(lab, name)).toMatchObject({ name, pid, ready: true });
    }
    expect((await health(lab, 'scscf1')).links).not.toEqual([]);
  });

  test('traces a node from its first message, in its first life and after a restart', async () => {
    const { address } = nodeNamed(lab.config, 'scscf1');
    const CAPABILITIES_EXCHANGE = 257;
    const greetings = () =>
      lab.trace.records.filter(
        (record) =>
          record.kind === 'message' &&
          record.protocol === 'diameter' &&
          record.from.address === address &&
          record.bytes.readUIntBE(5, 3) === CAPABILITIES_EXCHANGE,
      );
    await lab.syncTrace();
    expect(greetings()).not.toEqual([]);
    const restarted = traceTime();
    await lab.restart('scscf1');
    await lab.ready();
    await lab.syncTrace();
    expect(greetings().at(-1)?.time).toBeGreaterThan(restarted);
  });

  test('keeps a killed node down, is ready without it, and starts it as a new process', async () => {
    const { pid } = await health(lab, 'scscf2');
    await lab.kill('scscf2');
    expect(isAlive(pid)).toBe(false);
    await lab.ready();
    expect(await statusOf(lab, 'scscf2')).toMatchObject({ state: 'down', pid: null });
    await expect(lab.freeze('scscf2')).rejects.toThrow('scscf2 is down: start it first');
    await lab.start('scscf2');
    expect((await health(lab, 'scscf2')).pid).not.toBe(pid);
    expect(lab.events.slice(-2)).toMatchObject([{ action: 'kill' }, { action: 'start' }]);
  });

  test('freezes a node so that it answers nothing, and thaws the same process', async () => {
    const { pid } = await health(lab, 'icscf1');
    await lab.freeze('icscf1');
    await expect(health(lab, 'icscf1', AbortSignal.timeout(500))).rejects.toThrow('icscf1 does not answer: timed out');
    await expect(lab.start('icscf1')).rejects.toThrow('icscf1 is frozen: thaw or restart it');
    await lab.thaw('icscf1');
    expect((await health(lab, 'icscf1')).pid).toBe(pid);
  });

  test('takes simultaneous actions on one node in turn', async () => {
    const before = lab.events.length;
    await Promise.all([lab.kill('icscf2'), lab.kill('icscf2'), lab.start('icscf2'), lab.start('icscf2')]);
    expect(lab.events.slice(before).map(({ action }) => action)).toEqual(['kill', 'start']);
  });

  test('notices a node that dies unasked', async () => {
    process.kill((await health(lab, 'pcscf2')).pid, 'SIGKILL');
    const death = { node: 'pcscf2', action: 'exit', cause: 'SIGKILL' };
    await vi.waitFor(() => expect(lab.events.at(-1)).toMatchObject(death), 10_000);
    expect(await statusOf(lab, 'pcscf2')).toMatchObject({ state: 'down' });
  });
});

test('stopping a lab stops every node cleanly, a frozen one too', async () => {
  const stateDir = tempDir();
  const lab = await startLab({ config: resolveConfig({ subnet: await freeSubnet() }), stateDir });
  afterTest(() => lab.stop());
  const nodes = await lab.status();
  await lab.freeze('scscf1');
  await lab.stop();
  for (const { name, pid } of nodes) {
    expect(isAlive(Number(pid))).toBe(false);
    expect(readFileSync(logFile(stateDir, name), 'utf8')).toContain('"msg":"stopped"');
  }
  await expect(lab.start('scscf1')).rejects.toThrow('the lab is stopping');
});
