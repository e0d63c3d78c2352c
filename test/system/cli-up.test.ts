import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { addressInSubnet, resolveConfig } from '@reims/runtime';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
import { isAlive, launchUntilEnd, REIMS, refusal, reims, run } from '../support/command.ts';
import { freeSubnet, only, reimsUp } from '../support/lab.ts';

async function accepts(address: string, port: number) {
  const socket = connect(port, address);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

describe('while reims up runs', () => {
  const { defer, run: cleanUp } = cleanUps();
  let lab: Awaited<ReturnType<typeof reimsUp>>;
  let access: string;
  const nodeNamed = async (name: string) => (await lab.status()).find((node) => node.name === name);
  beforeAll(async () => {
    access = addressInSubnet(await freeSubnet(defer), 200);
    lab = await reimsUp(['--access-address', access], { defer });
  });
  afterAll(cleanUp);

  test('it has said where to point a UA, with which account, and what to try', () => {
    expect(lab.greeting).toContain(`${addressInSubnet(lab.subnet, 11)}:5060, or from outside ${access}:5060`);
    expect(lab.greeting).toMatch(/auth user +001010000000001@ims\.\S+\n +password +demo1\n/);
    expect(lab.greeting).toContain(`reims kill scscf1 --state ${lab.state}`);
  });

  test('the P-CSCFs listen on the access address, and the console on host 1', async () => {
    expect([await accepts(access, 5060), await accepts(access, 5062)]).toEqual([true, true]);
    expect(await accepts(addressInSubnet(lab.subnet, 1), 8080)).toBe(true);
  });

  test('status shows every node', async () => {
    const { nodes } = resolveConfig({ subnet: lab.subnet });
    const running = { state: 'running', pid: expect.any(Number) };
    expect(await lab.status()).toEqual(nodes.map(({ name, role, address }) => ({ name, role, address, ...running })));
    expect((await lab.command('status')).stdout).toMatch(/^hss1 +hss +127\.\S+\.41 +running +\d+$/m);
  });

  test('a killed node stays down, start returns once it listens, and both are announced', async () => {
    const address = addressInSubnet(lab.subnet, 31);
    expect(await lab.command('kill', 'scscf1')).toMatchObject({ code: 0, stdout: 'scscf1 is down\n' });
    expect(await nodeNamed('scscf1')).toMatchObject({ state: 'down', pid: null });
    expect(await accepts(address, 5060)).toBe(false);
    await lab.command('start', 'scscf1');
    expect(await accepts(address, 5060)).toBe(true);
    await lab.printed(/scscf1 was killed\n.* scscf1 is back\n/);
  });

  test('freeze and thaw keep the process, and restart replaces it', async () => {
    const pid = (await nodeNamed('scscf2'))?.pid;
    await lab.command('freeze', 'scscf2');
    expect(await nodeNamed('scscf2')).toMatchObject({ state: 'frozen', pid });
    await lab.command('thaw', 'scscf2');
    expect(await nodeNamed('scscf2')).toMatchObject({ state: 'running', pid });
    await lab.command('restart', 'scscf2');
    expect(await nodeNamed('scscf2')).toMatchObject({ state: 'running' });
    expect(isAlive(Number(pid))).toBe(false);
  });

  test('logs shows what a node did, as text or as JSON, and follows it through a restart', async () => {
    expect((await lab.command('logs', 'pcrf1')).stdout).toMatch(/^[\d:.]{12} info {2}pcrf listening {2}address=127\./m);
    const follower = launchUntilEnd([
      process.execPath,
      REIMS,
      'logs',
      'pcrf1',
      '-f',
      '-n',
      '1',
      '--json',
      '--state',
      lab.state,
    ]);
    await follower.printed(/\n/);
    await lab.command('restart', 'pcrf1');
    const lines = (await follower.printed(/\n.*pcrf listening.*\n$/s)).trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).node)).toEqual(lines.map(() => 'pcrf1'));
  });

  test('a node that dies unasked is announced', async () => {
    process.kill(Number((await nodeNamed('icscf2'))?.pid), 'SIGKILL');
    await lab.printed(/icscf2 died \(SIGKILL\) .*logs\/icscf2\.log\n/);
  });

  test('an unknown node is refused with the names that there are', async () => {
    expect(refusal(await lab.command('kill', 'scscf9'))).toMatch(/^no node is named scscf9: the lab has pcscf1, /);
  });

  test('a second lab on the same state is refused, and harms nothing', async () => {
    const second = await lab.command('up', '--subnet', await freeSubnet());
    expect(refusal(second)).toContain(`a lab is already running on ${lab.state} (pid ${lab.child.pid})`);
    expect(await nodeNamed('hss1')).toMatchObject({ state: 'running' });
  });
});

describe('no node outlives reims up', () => {
  test.each(['SIGINT', 'SIGTERM'] as const)('on %s', async (signal) => {
    const lab = await reimsUp(signal === 'SIGINT' ? [] : only('icscf1', 'scscf1', 'hss1'));
    const pids = (await lab.status()).map(({ pid }) => Number(pid));
    lab.child.kill(signal);
    expect(await lab.done).toMatchObject({
      code: 0,
      stderr: '',
      stdout: expect.stringMatching(/lab\.\nlab stopped\n$/),
    });
    expect(pids.filter(isAlive)).toEqual([]);
  });

  test('on SIGKILL, not even a frozen one, and the state can be used again', async () => {
    const lab = await reimsUp(only('icscf1', 'scscf1', 'hss1'));
    await lab.command('restart', 'scscf1');
    await lab.command('freeze', 'scscf1');
    const pids = (await lab.status()).map(({ pid }) => Number(pid));
    lab.child.kill('SIGKILL');
    await vi.waitFor(() => expect(pids.filter(isAlive)).toEqual([]), 10_000);
    expect(refusal(await lab.command('status'))).toMatch(/^no lab is running on /);
    await reimsUp(only('hss1'), { state: lab.state });
  });

  test('when a port is taken', async () => {
    const subnet = await freeSubnet();
    const squatter = createSocket('udp4');
    await once(squatter.bind(5060, addressInSubnet(subnet, 32)), 'listening');
    afterTest(() => squatter.close());
    const outcome = await reims('up', '--subnet', subnet, '--state', tempDir());
    expect(refusal(outcome)).toContain(`scscf2: ${addressInSubnet(subnet, 32)}:5060 is taken`);
    for (const { address } of resolveConfig({ subnet }).nodes) expect(await accepts(address, 9090)).toBe(false);
  });
});

describe('a mistake gives one line and leaves no state', () => {
  test.each([
    [['up', '--set', 'sip.port=x'], 'sip.port: expected number, got "x"'],
    [['up', '--profile', 'best'], 'profile: expected'],
    [['up', '--config', 'none.yaml'], 'cannot read none.yaml: no such file'],
    [['up', '--access-address', '0.0.0.0'], '--access-address: expected the IP address at which UAs reach'],
    [['up', '--subnet'], 'Not enough arguments following: subnet'],
    [['status'], 'no lab is running on .reims: start one with "reims up"'],
    [['subscribers', 'list'], 'no lab is running on .reims'],
    [['status', '--docker'], 'cannot reach Docker'],
    [['hss', '--name', 'scscf1'], 'scscf1 has the role scscf: use "reims scscf"'],
    [['logs', 'hss1', '--lines', 'few'], '--lines: expected a whole number, got "few"'],
    [['explode'], 'Unknown argument: explode (see reims --help)'],
    [[], 'expected a command'],
  ])('reims %j', async (args, message) => {
    const cwd = tempDir();
    const env = { ...process.env, DOCKER_HOST: `unix://${cwd}/none.sock` };
    expect(refusal(await run([process.execPath, REIMS, ...args], { cwd, env }))).toContain(message);
    expect(existsSync(join(cwd, '.reims'))).toBe(false);
  });
});

test('one daemon runs alone from a lab file, and stops cleanly', async () => {
  const cwd = tempDir();
  const subnet = await freeSubnet();
  writeFileSync(join(cwd, 'lab.yaml'), `subnet: ${subnet}\nnodes:\n  scscf3: { role: scscf, host: 33 }\n`);
  const daemon = launchUntilEnd([process.execPath, REIMS, 'scscf', '--config', 'lab.yaml', '--name', 'scscf3'], {
    cwd,
  });
  await daemon.printed(/scscf listening/);
  expect(await accepts(addressInSubnet(subnet, 33), 5060)).toBe(true);
  daemon.child.kill('SIGTERM');
  expect(await daemon.done).toMatchObject({ code: 0, stdout: expect.stringContaining('"msg":"stopped"') });
});
