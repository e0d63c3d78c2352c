import { isIPv6 } from 'node:net';
import { DEMO_SUBSCRIBERS } from '@reims/ims';
import { type Lab, logsDir } from '@reims/lab';
import { configOfNode, type LabConfig, type LabNode, mixWarnings, nodesOf, tlsPortOf } from '@reims/runtime';
import { stateOption } from './options.ts';
import { REIMS, table } from './output.ts';

/** What `reims up` says once the lab is ready. */
export async function welcome(lab: Lab, stateDir: string, aboutConsole?: string): Promise<string> {
  const { config } = lab;
  const proxies = nodesOf(config, 'pcscf').map((node) => [node.name, ...listenersOf(config, node)]);
  const tlsPorts = new Set(nodesOf(config, 'pcscf').flatMap((node) => tlsPortOf(config, node) ?? []));
  const tls = tlsPorts.size > 0 ? ` (TLS is on port ${[...tlsPorts].join(' or ')})` : '';
  return [
    `lab ready: ${config.nodes.length} nodes on ${config.subnet}, profile ${config.profile}`,
    ...mixWarningsOf(config).map((text) => `Warning: ${text}.`),
    ...(aboutConsole ? [aboutConsole] : []),
    ...externalNodes(config),
    `Point a UA at a P-CSCF, over UDP or TCP${tls}:\n${table([...proxies, ['domain', config.domain]], '  ')}`,
    ...(await demoAccount(lab)),
    `Try, in another terminal:\n${table(suggestions(config, stateDir), '  ')}`,
    `Logs are in ${logsDir(stateDir)}. Ctrl-C stops the lab.`,
  ].join('\n\n');
}

function externalNodes({ nodes }: LabConfig): string[] {
  const rows = nodes.flatMap(({ name, address, fqdn, external }) => (external ? [[name, address, fqdn]] : []));
  return rows.length === 0 ? [] : [`External nodes, which are yours to start:\n${table(rows, '  ')}`];
}

/** It is the PGW that monitors, and it may have settings of its own. */
function mixWarningsOf(config: LabConfig): string[] {
  const warnings = nodesOf(config, 'pgw-stub').flatMap((node) => mixWarnings(configOfNode(config, node)));
  return [...new Set(warnings.map(({ text }) => text))];
}

function listenersOf(config: LabConfig, node: LabNode): string[] {
  const hostPort = (address: string, port: number) => `${isIPv6(address) ? `[${address}]` : address}:${port}`;
  const own = hostPort(node.address, configOfNode(config, node).sip.port);
  if (!node.access) return [own];
  const { address = node.address, port, advertisedAddress = address, advertisedPort = port } = node.access;
  return [`${own}, or from outside ${hostPort(advertisedAddress, advertisedPort)}`];
}

/** Left out once the user has removed the demo subscriber. */
async function demoAccount(lab: Lab): Promise<string[]> {
  const [demo] = DEMO_SUBSCRIBERS;
  const held = demo && (await lab.subscribers.show(demo.imsi).catch(() => undefined));
  if (!demo?.password || held?.auth !== 'digest') return [];
  const account = [
    ['user', held.impus[0] ?? ''],
    ['auth user', held.impi],
    ['password', demo.password],
  ];
  return [`A demo account, for SIP Digest:\n${table(account, '  ')}`];
}

function suggestions(config: LabConfig, stateDir: string): string[][] {
  const quoted = /^[\w./-]+$/.test(stateDir) ? stateDir : `'${stateDir.replaceAll("'", "'\\''")}'`;
  const state = stateDir === stateOption.state.default ? '' : ` --state ${quoted}`;
  const victim = (nodesOf(config, 'scscf')[0] ?? config.nodes[0])?.name;
  return [
    [`${REIMS} subscribers list${state}`, 'who is registered, and where'],
    [`${REIMS} kill ${victim}${state}`, 'then call one of its users'],
    [`${REIMS} logs ${victim}${state}`, 'what it did last'],
    [`${REIMS} start ${victim}${state}`, 'bring it back'],
    [`${REIMS} run scscf-failure-terminating`, 'the same as a scenario, with a diagram'],
  ];
}
