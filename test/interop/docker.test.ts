import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveConfig } from '@reims/runtime';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { freshCheckout } from '../support/checkout.ts';
import { cleanUps, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS, refusal, run } from '../support/command.ts';
import { startEngine } from '../support/docker-engine.ts';

const SCENARIO = 'scscf-failure-terminating';
const { nodes } = resolveConfig();

const { defer, run: cleanUp } = cleanUps();
let engine: Awaited<ReturnType<typeof startEngine>>;
beforeAll(async () => {
  engine = await startEngine(defer);
});
afterAll(cleanUp);

const reims = (...args: string[]) => engine.inside(process.execPath, REIMS, ...args, '--docker');
const json = async (...args: string[]) => JSON.parse(await must(reims(...args, '--json')));
const eventually = (check: () => Promise<unknown>) => vi.waitFor(check, { timeout: 120_000, interval: 250 });

test('without a Compose lab, a command says how to start one', async () => {
  expect(refusal(await run(reims('status')))).toBe('no Compose lab is running: start one with "docker compose up"');
});

describe('the Compose lab of a fresh clone', () => {
  let checkout: string;
  const compose = (...args: string[]) => must(engine.inside('docker-compose', ...args), { cwd: checkout });
  const inspect = async (name: string) =>
    JSON.parse(await engine.docker('inspect', (await compose('ps', '-q', name)).trim()))[0];
  const stateOf = async (name: string) => (await json('status')).find((node) => node.name === name).state;

  beforeAll(async () => {
    checkout = await freshCheckout(defer);
    await compose('up', '--detach');
    await eventually(async () => {
      const healthy = await engine.docker('ps', '--filter=health=healthy', '--format={{.Label "reims.node"}}');
      expect(healthy.trim().split('\n').sort()).toEqual(nodes.map(({ name }) => name).sort());
    });
  });
  afterAll(() => compose('down', '--volumes'));

  test('has a healthy container for each node, from one image and not as root', async () => {
    const running = nodes.map(({ name, role }) => ({ name, role, state: 'running', pid: expect.any(Number) }));
    expect(await json('status')).toEqual(expect.arrayContaining(running.map((node) => expect.objectContaining(node))));
    const [hss, pcscf] = [await inspect('hss1'), await inspect('pcscf2')];
    expect(hss.Image).toBe(pcscf.Image);
    expect(readFileSync(`/proc/${hss.State.Pid}/status`, 'utf8')).toMatch(/^Uid:\s+1000\s/m);
    const published = [{ HostIp: '127.0.0.1', HostPort: '5062' }];
    expect(pcscf.NetworkSettings.Ports).toEqual({ '5070/tcp': published, '5070/udp': published });
  });

  test('obeys kill, start, freeze, thaw and restart', async () => {
    await must(reims('kill', 'icscf2'));
    expect((await inspect('icscf2')).State).toMatchObject({ Running: false, ExitCode: 137 });
    expect(await stateOf('icscf2')).toBe('down');
    await must(reims('start', 'icscf2'));
    await must(reims('freeze', 'icscf2'));
    expect((await inspect('icscf2')).State.Paused).toBe(true);
    expect(await stateOf('icscf2')).toBe('frozen');
    await must(reims('thaw', 'icscf2'));
    const { Pid } = (await inspect('icscf2')).State;
    await must(reims('freeze', 'icscf2'));
    await must(reims('restart', 'icscf2'));
    expect((await inspect('icscf2')).State).toMatchObject({
      Status: 'running',
      Pid: expect.toSatisfy((now) => now !== Pid),
    });
  });

  test("keeps imported subscribers when the HSS's container is replaced", async () => {
    const file = join(tempDir(), 'users.csv');
    const rows = Array.from({ length: 5000 }, (_, n) => `0010188${String(n).padStart(8, '0')},pä${n}`);
    writeFileSync(file, `imsi,password\n${rows.join('\n')}`);
    expect(await must(reims('subscribers', 'import', file))).toBe('5000 added, 0 updated\n');
    await compose('rm', '--stop', '--force', 'hss1');
    await compose('up', '--no-start', 'hss1');
    await must(reims('start', 'hss1'));
    expect(await must(reims('subscribers', 'export'))).toContain('\n001018800004999,,pä4999,');
  });
});

describe('reims run --docker', () => {
  const leftovers = async () =>
    (await engine.docker('ps', '-aq', '--filter=label=reims.lab')) +
    (await engine.docker('network', 'ls', '-q', '--filter=label=reims.lab'));

  test('builds the image, passes a scenario on containers and removes them', async () => {
    const out = tempDir();
    const since = String(Date.now() / 1000);
    await must(reims('run', SCENARIO, '--out', out));
    expect(existsSync(join(out, SCENARIO, 'trace.pcapng'))).toBe(true);
    const window = ['--since', since, '--until', String(Date.now() / 1000)];
    const format = '--format={{index .Actor.Attributes "reims.node"}} {{.Actor.Attributes.exitCode}}';
    expect(await engine.docker('events', ...window, '--filter=event=die', format)).toMatch(/^scscf\d 137$/m);
    expect(await leftovers()).toBe('');
  });

  test('leaves no container behind when it is killed', async () => {
    const running = launchUntilEnd(reims('run', SCENARIO, '--out', tempDir()));
    await eventually(async () => expect(await engine.docker('ps', '-q', '--filter=label=reims.lab')).not.toBe(''));
    running.child.kill('SIGKILL');
    expect((await running.done).signal).toBe('SIGKILL');
    await eventually(async () => expect(await leftovers()).toBe(''));
  });
});
