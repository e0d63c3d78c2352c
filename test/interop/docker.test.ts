import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveConfig } from '@reims/runtime';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { Softphone, survivesScscfKill } from '../support/baresip.ts';
import { freshCheckout } from '../support/checkout.ts';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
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
    JSON.parse(await engine.docker('inspect', (await compose('ps', '-aq', name)).trim()))[0];
  const stateOf = async (name: string) => (await json('status')).find((node) => node.name === name).state;

  async function linksDown() {
    const urls = (await json('status')).map(({ address }) => `http://${address}:9090/healthz`);
    const script =
      'for (const url of process.argv.slice(1)) fetch(url).then((reply) => reply.text()).then(console.log)';
    const reports = (await must(engine.inside(process.execPath, '-e', script, ...urls))).trim().split('\n');
    return reports.flatMap((report) => JSON.parse(report).links.filter(({ up }) => !up));
  }

  beforeAll(async () => {
    checkout = await freshCheckout(defer);
    await compose('up', '--detach');
    await eventually(async () => {
      const healthy = await engine.docker('ps', '--filter=health=healthy', '--format={{.Label "reims.node"}}');
      expect(healthy.trim().split('\n').sort()).toEqual(nodes.map(({ name }) => name).sort());
      expect(await linksDown()).toEqual([]);
    });
  });
  afterAll(() => compose('down', '--volumes'));

  test('has a healthy container for each node, from one image and not as root', async () => {
    const running = nodes.map(({ name, role }) => ({ name, role, state: 'running', pid: expect.any(Number) }));
    expect(await json('status')).toEqual(expect.arrayContaining(running.map((node) => expect.objectContaining(node))));
    const [hss, pcscf] = [await inspect('hss1'), await inspect('pcscf2')];
    // Compose v2 labels each image with its service, so their ids differ.
    const layersOf = ({ Image }) => engine.docker('image', 'inspect', '--format={{.RootFS.Layers}}', Image);
    expect(await layersOf(hss)).toBe(await layersOf(pcscf));
    expect(readFileSync(`/proc/${hss.State.Pid}/status`, 'utf8')).toMatch(/^Uid:\s+1000\s/m);
    const published = [{ HostIp: '127.0.0.1', HostPort: '5062' }];
    const tls = [{ HostIp: '127.0.0.1', HostPort: '5063' }];
    expect(pcscf.NetworkSettings.Ports).toEqual({ '5070/tcp': published, '5070/udp': published, '5071/tcp': tls });
  });

  test("carries baresip's calls through the published ports, on UDP and TLS, also after an S-CSCF is killed", async () => {
    const alice = await new Softphone(engine.inside, 1, '127.0.0.1:5060').register();
    const bob = await new Softphone(engine.inside, 2, '127.0.0.1:5063;transport=tls').register();
    await bob.talkTo(alice);
    await survivesScscfKill((...args) => must(reims(...args)), bob, alice);
    await eventually(async () => expect(await linksDown()).toEqual([]));
  });

  test("carries SIPp's calls through the published ports, also after docker compose kill scscf1", async () => {
    const [CALLERS, CALLEES] = ['5080', '5082'];
    const sipp = (port: string, scenario: string, ...args: string[]) =>
      engine.inside(
        'sipp',
        '-nostdin',
        '-i',
        '127.0.0.1',
        '-p',
        port,
        '-sf',
        join(checkout, 'sipp', scenario),
        ...args,
      );
    const send = (port: string, scenario: string, rows: string, pcscf: string) => {
      const limits = ['-m', '4', '-timeout', '60', '-timeout_error'];
      return must(sipp(port, scenario, '-inf', join(checkout, 'sipp', rows), ...limits, pcscf), { cwd: tempDir() });
    };
    const call = () => send(CALLERS, 'caller.xml', 'calls.csv', '127.0.0.1:5060');
    const scscfs = async (auth: string) =>
      (await json('subscribers', 'list')).filter((user) => user.auth === auth).map(({ scscf }) => scscf);

    // SIPp does not obey the restoration 504, so the callers must be on the S-CSCF that survives.
    await must(reims('kill', 'scscf1'));
    await send(CALLERS, 'register.xml', 'digest-users.csv', '127.0.0.1:5060');
    await must(reims('start', 'scscf1'));
    await eventually(async () => expect(await linksDown()).toEqual([]));
    await send(CALLEES, 'register.xml', 'aka-users.csv', '127.0.0.1:5062');
    expect(await scscfs('aka')).toContain('scscf1');

    const callee = launchUntilEnd(sipp(CALLEES, 'callee.xml', '-m', '8'), { cwd: tempDir() });
    await call();
    await compose('kill', 'scscf1');
    await call();
    expect(await callee.done).toMatchObject({ code: 0 });
    expect(await scscfs('aka')).toEqual(['scscf2', 'scscf2', 'scscf2', 'scscf2']);
    expect(await stateOf('scscf1')).toBe('down');
  });

  test('carries a call between two phones of reims ue, which reims trace follows', async () => {
    const trace = launchUntilEnd(reims('trace', '15550000006'));
    await once(trace.child.stderr, 'data');
    const callee = launchUntilEnd(reims('ue', 'answer', '15550000006'));
    await callee.printed(/sending from [\d.]+\.254.*ready/s);
    expect(await must(reims('ue', 'call', '15550000002', '15550000006', '--seconds', '0'))).toContain('call answered');
    await callee.printed(/call ended: the other end hung up/);
    await trace.printed(/Attach Request.*REGISTER.*LIR.*BYE/s);
  });

  test('has an S-CSCF drained of its users, and put back in service', async () => {
    await must(reims('start', 'scscf1'));
    await eventually(async () => expect(await linksDown()).toEqual([]));
    expect((await json('subscribers', 'list')).map(({ scscf }) => scscf)).toContain('scscf2');
    expect(await must(reims('drain', 'scscf2'))).toMatch(/scscf2 is empty, and can be stopped\n$/);
    expect(await must(reims('drain', 'scscf2', '--undo'))).toBe('scscf2 is back in service\n');
    expect((await json('subscribers', 'list')).map(({ scscf }) => scscf)).not.toContain('scscf2');
  });

  test('has its logs read, and followed through a restart', async () => {
    expect(await must(reims('logs', 'as1'))).toMatch(/^[\d:.]{12} info {2}as listening/m);
    const follower = launchUntilEnd(reims('logs', 'as1', '--follow', '--json'));
    await follower.printed(/as listening/);
    await must(reims('restart', 'as1'));
    const lines = (await follower.printed(/as listening.*as listening.*\n$/s)).trim().split('\n');
    expect(new Set(lines).size).toBe(lines.length);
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

  describe('has a console', () => {
    let token = '';
    /** From the engine's machine, through the published port. */
    async function api(method: string, path: string, body?: object) {
      const request = { method, headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
      const script = `fetch('http://127.0.0.1:8080/api${path}', ${JSON.stringify(request)}).then((reply) => reply.text()).then(console.log)`;
      return JSON.parse(await must(engine.inside(process.execPath, '-e', script)));
    }
    const offersOf = async (name: string) => (await api('GET', '/lab')).nodes.find((node) => node.name === name).offers;
    const lastFault = (node: string, kind: string) =>
      eventually(async () => expect((await api('GET', '/faults')).at(-1)).toMatchObject({ node, kind }));

    test('on loopback and behind a token, whose phones call each other', async () => {
      const { NetworkSettings, Mounts } = await inspect('console');
      expect(NetworkSettings.Ports).toEqual({ '8080/tcp': [{ HostIp: '127.0.0.1', HostPort: '8080' }] });
      expect(Mounts.filter(({ Type }) => Type !== 'volume')).toEqual([]);
      expect((await eventually(() => api('GET', '/lab'))).error).toContain(
        'docker compose exec console cat /state/console-token',
      );
      // The stand-in for the base image has no cat.
      const read = "fs.readFileSync('/state/console-token', 'utf8').trim()";
      token = (await compose('exec', '-T', 'console', 'node', '-p', read)).trim();
      await eventually(async () => expect(await linksDown()).toEqual([]));
      const caller = await api('POST', '/phones', { subscriber: '15550000003' });
      expect(await api('POST', '/phones', { subscriber: '15550000007' })).toMatchObject({
        state: 'registered',
        attached: true,
      });
      await api('POST', `/phones/${caller.id}/call`, { to: '15550000007' });
      await eventually(async () => expect((await api('GET', '/phones'))[0].call.state).toBe('active'));
    });

    test('which sees what Compose does to a node, and gives the commands for it', async () => {
      expect(await offersOf('as1')).toContainEqual({
        action: 'kill',
        possible: false,
        command: 'docker compose kill as1',
      });
      expect((await api('POST', '/nodes/as1/kill')).error).toContain('type "docker compose kill as1"');
      for (const [action, kind] of Object.entries({
        freeze: 'frozen',
        thaw: 'thawed',
        kill: 'killed',
        start: 'started',
      })) {
        const { command } = (await offersOf('as1')).find((offer) => offer.action === action);
        await compose(...command.split(' ').slice(2));
        await lastFault('as1', kind);
      }
    });

    test('which does it by itself with the override file', async () => {
      const variables = [`REIMS_DOCKER_SOCKET=${engine.socket}`, `REIMS_DOCKER_GID=${statSync(engine.socket).gid}`];
      const up = ['-f', 'compose.yaml', '-f', 'compose.control.yaml', 'up', '--detach', 'console'];
      await must(engine.inside('env', ...variables, 'docker-compose', ...up), { cwd: checkout });
      await eventually(async () => expect(await offersOf('as1')).toContainEqual({ action: 'kill', possible: true }));
      for (const [action, state] of Object.entries({
        freeze: 'frozen',
        thaw: 'running',
        kill: 'down',
        start: 'running',
      })) {
        expect((await api('POST', `/nodes/as1/${action}`)).nodes).toContainEqual(
          expect.objectContaining({ name: 'as1', state }),
        );
        expect(await stateOf('as1')).toBe(state);
      }
      expect((await api('GET', '/faults')).map(({ kind }) => kind)).toEqual(['frozen', 'thawed', 'killed', 'started']);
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

  test('gains the nodes of the bypass with COMPOSE_PROFILES', async () => {
    const inBypass = (...args: string[]) =>
      must(engine.inside('env', 'COMPOSE_PROFILES=bypass', 'docker-compose', ...args), { cwd: checkout });
    afterTest(() => inBypass('down'));
    await inBypass('up', '--detach');
    const wanted = resolveConfig({ profile: 'bypass' }).nodes.map(({ name }) => `${name} running`);
    await eventually(async () => {
      expect((await json('status')).map(({ name, state }) => `${name} ${state}`).sort()).toEqual(wanted.sort());
      expect(await linksDown()).toEqual([]);
    });
  });

  test("relays baresip's audio through the AGW's published ports", async () => {
    const settings = ['--set=agw.anchor=all', '--set=agw.lastMediaPort=20015', '--set=agw.waitMs=10000'];
    writeFileSync(join(checkout, 'relay.yaml'), await must([process.execPath, REIMS, 'compose', ...settings]));
    afterTest(() => compose('-f', 'relay.yaml', 'down'));
    await compose('-f', 'relay.yaml', 'up', '--detach');
    await eventually(async () => expect(await linksDown()).toEqual([]));
    const alice = await new Softphone(engine.inside, 3, '127.0.0.1:5060').register();
    await alice.talkTo(await new Softphone(engine.inside, 4, '127.0.0.1:5062').register());
    const { address } = (await json('status')).find(({ name }) => name === 'agw1');
    const script = `fetch('http://${address}:9090/metrics').then((reply) => reply.text()).then(console.log)`;
    const metrics = await must(engine.inside(process.execPath, '-e', script));
    expect(Number(/^reims_agw_relayed_packets_total (\d+)/m.exec(metrics)[1])).toBeGreaterThanOrEqual(100);
  });
});

describe('reims run --docker', () => {
  const leftovers = async () =>
    (await engine.docker('ps', '-aq', '--filter=label=reims.lab')) +
    (await engine.docker('network', 'ls', '-q', '--filter=label=reims.lab'));

  test('builds the image, passes a scenario on containers and removes them', async () => {
    const out = tempDir();
    const since = String(Date.now() / 1000);
    expect(await must(reims('run', SCENARIO, '--out', out))).toContain('building the image reims:');
    expect(existsSync(join(out, SCENARIO, 'trace.pcapng'))).toBe(true);
    const window = ['--since', since, '--until', String(Date.now() / 1000)];
    const format = '--format={{index .Actor.Attributes "reims.node"}} {{.Actor.Attributes.exitCode}}';
    expect(await engine.docker('events', ...window, '--filter=event=die', format)).toMatch(/^scscf\d 137$/m);
    expect(await leftovers()).toBe('');
  });

  test.each(['pcscf-hss-based', 'pcscf-pcrf-based', 'pcscf-pco-update', 'pcscf-hss-based-pco'])(
    'passes %s, where a phone cannot own the address that the PGW gives',
    async (id) => {
      expect(await must(reims('run', id, '--out', tempDir()))).toContain('PASSED');
    },
  );

  test('passes seamless-pcscf, where each container has to check the routes that another has signed', async () => {
    expect(await must(reims('run', 'seamless-pcscf', '--out', tempDir()))).toContain('PASSED');
  });

  test('has its like in reims chaos, which finds the containers healed', async () => {
    const out = tempDir();
    const plan = ['--seed', '1', '--faults', '2', '--interval', '2', '--nodes', 'scscf', '--profile', 'seamless'];
    const { checks, faults } = await json('chaos', ...plan, '--users', '6', '--expires', '12', '--out', out);
    expect([faults.length, checks.filter(({ passed }) => passed).length]).toEqual([2, 6]);
    expect(readFileSync(join(out, 'chaos-1/logs/scscf1.log'), 'utf8')).toContain('scscf listening');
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
