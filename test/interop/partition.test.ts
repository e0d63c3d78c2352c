import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveConfig } from '@reims/runtime';
import { SCENARIOS } from '@reims/scenarios';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { cleanUps, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS, ROOT, refusal, run } from '../support/command.ts';
import { bridgedHosts, untilReady } from '../support/namespaces.ts';

const NET = '10.77.0';
const subnet = `${NET}.0/24`;
const counts = { icscf: 1, pcrf: 0, 'pgw-stub': 0, 'mme-stub': 0 };
const { nodes } = resolveConfig({ subnet, counts });
const shared = cleanUps();
let network: Awaited<ReturnType<typeof bridgedHosts>>;
beforeAll(async () => {
  network = await bridgedHosts(NET, nodes, shared.defer);
});
afterAll(shared.run);

/** Off the bridge, a node's link stays up and its packets vanish. */
const FROM_EVERYONE = { cut: 'ip link set "$REIMS_NODE" nomaster', heal: 'ip link set "$REIMS_NODE" master switch' };

function fromHss() {
  const nft = (node, words) => `${network.hosts[node].prefix.join(' ')} nft '${words}'`;
  const drop = (host) =>
    `table ip cut { chain in { type filter hook input priority 0; ip saddr ${NET}.${host} drop; }; }`;
  return {
    cut: `${nft('scscf1', drop(41))} && ${nft('hss1', drop(31))}`,
    heal: `${nft('scscf1', 'delete table ip cut')} && ${nft('hss1', 'delete table ip cut')}`,
  };
}

function labFile(settings) {
  const dir = tempDir();
  const file = join(dir, 'lab.yaml');
  writeFileSync(file, JSON.stringify({ counts, ...settings }));
  return { dir, file };
}

function labInNamespaces(partition) {
  const placed = nodes.map(({ name }) => [name, { prefix: network.hosts[name].prefix, partition }]);
  return labFile({ subnet, nodes: Object.fromEntries(placed) });
}

const atHome = (...words: string[]) => [...network.home.prefix, process.execPath, ...words];

test.for(SCENARIOS.map(({ id }) => id).filter((id) => /^scscf-(failure|unregistered)/.test(id)))(
  '%s passes with each node in a namespace of its own and the S-CSCF cut off',
  async (id) => {
    const { dir, file } = labInNamespaces(FROM_EVERYONE);
    await must(atHome(REIMS, 'run', id, '--partition', '--config', file, '--out', dir));
    const report = readFileSync(join(dir, id, 'report.html'), 'utf8');
    expect(report).toContain('scscf1 cut off');
    expect(report).not.toMatch(/scscf\d (killed|frozen)/);
  },
);

test.for(['everyone', 'hss'])('an S-CSCF that was cut off from %s serves nothing stale afterwards', async (story) => {
  const { dir, file } = labInNamespaces(story === 'hss' ? fromHss() : FROM_EVERYONE);
  const program = join(ROOT, 'test/support/healed-partition.ts');
  const { verdict, failure } = JSON.parse(await must(atHome('--import', 'tsx', program, story, file, dir)));
  expect({ verdict, failure }).toEqual({ verdict: 'passed' });
});

test('daemons started one by one on separate hosts make a lab that the commands reach', async () => {
  const { dir, file } = labFile({
    counts: { ...counts, pcscf: 1, scscf: 1, as: 0 },
    nodes: Object.fromEntries(
      nodes.filter(({ name }) => /(cscf|hss)1/.test(name)).map(({ name, address }) => [name, { address }]),
    ),
  });
  const withToken = (token) => ({ env: { ...process.env, REIMS_ADMIN_TOKEN: token } });
  const options = withToken('the same on every host');
  const command = (...words) => atHome(REIMS, ...words, '--config', file, '--state', join(dir, 'home'));
  const states = async () => JSON.parse(await must(command('status', '--json'), options)).map(({ state }) => state);

  for (const role of ['pcscf', 'scscf', 'icscf', 'hss']) {
    if (role === 'hss') expect(await states()).toEqual(['running', 'running', 'running', 'down']);
    const name = `${role}1`;
    const words = [REIMS, role, '--config', file, '--name', name, '--state', join(dir, name)];
    await launchUntilEnd([...network.hosts[name].prefix, process.execPath, ...words], options).printed(/listening/);
  }
  expect(await states()).toEqual(Array(4).fill('running'));
  for (const host of [11, 21, 31]) await untilReady(network.home.prefix, `${NET}.${host}`);

  const sipp = `sipp ${NET}.11 -i ${NET}.200 -sf sipp/register.xml -inf sipp/digest-users.csv -m 1 -nostdin -timeout 20s -timeout_error`;
  await must([...network.home.prefix, ...sipp.split(' ')], { cwd: ROOT });
  const [first] = JSON.parse(await must(command('subscribers', 'list', '--json'), options));
  expect(first).toMatchObject({ state: 'registered', scscf: 'scscf1' });
  expect(refusal(await run(command('subscribers', 'list'), withToken('another')))).toMatch(/token/);
  expect(refusal(await run(command('kill', 'scscf1'), options))).toBe(
    `scscf1 was started by itself: kill it on its host, ${NET}.31`,
  );
});
