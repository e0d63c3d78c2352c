import { type Application, DiameterNode, type OverloadReporter } from '@reims/diameter';
import { Counter } from 'prom-client';
import { type LabNode, ROLES, type Role } from './config/nodes.ts';
import { configOfNode, nodesOf } from './config/resolve.ts';
import { bypassesHss } from './config/settings/bypass.ts';
import { type ConfiguredPeer, linkTo, withTransports } from './diameter-transport.ts';
import { UserError } from './errors.ts';
import type { NodeContext } from './node.ts';

export interface DiameterRoles {
  readonly applications: readonly Application[];
  /** The node connects to each node of these roles, and is not ready without those links. It prefers the first. */
  readonly connectTo?: readonly Role[];
  readonly acceptFrom?: readonly Role[];
  /** A CSCF or an AS: it obeys overload reports, and waits for no HSS that it can do without. */
  readonly mayBypassHss?: boolean;
  readonly overloadReporter?: OverloadReporter | undefined;
}

/**
 * Gives a daemon its Diameter node, listening. Add handlers before awaiting anything else: a request that comes
 * before its handler is refused.
 */
export async function startDiameter(
  node: NodeContext,
  { applications, connectTo = [], acceptFrom = [], mayBypassHss = false, overloadReporter }: DiameterRoles,
): Promise<DiameterNode> {
  const { config, self, tracer } = node;
  const { port, peers: _, ...settings } = config.diameter;
  const { suspectMs: probeMs, deadMs } = config.detector;
  if (mayBypassHss && bypassesHss(config.bypass)) settings.peerWaitMs = 0;
  const labNodes = labPeersOf(node, [...connectTo, ...acceptFrom]);
  const connects = ({ role }: LabNode) => connectTo.includes(role);
  const labPeers = labNodes.map((peer) => ({
    host: peer.fqdn,
    address: peer.address,
    port: configOfNode(config, peer).diameter.port,
    connect: connects(peer),
    redirects: peer.role === 'slf',
    ...linkTo(node, peer),
  }));

  const diameter = new DiameterNode({
    host: self.fqdn,
    realm: config.domain,
    address: self.address,
    port,
    applications,
    peers: await withTransports(node, [...labPeers, ...usersPeers(node, labPeers)]),
    settings: { ...settings, probeMs, suspectMs: Math.max(deadMs - probeMs, probeMs) },
    obeysOverload: mayBypassHss && config.bypass.overloadControl,
    overloadReporter,
    log: node.log,
    trace: ({ direction, transport, from, to, bytes }) =>
      tracer.message({ protocol: 'diameter', transport, direction, from, to, bytes }),
  });

  // An external node has no /healthz on which to report the links that it opens.
  const linked = labNodes.filter((peer) => connects(peer) || peer.external?.diameter);
  node.reportLinks(() => {
    const up = new Set(diameter.peers().flatMap((peer) => (peer.up ? [peer.host] : [])));
    return linked.map(({ name, fqdn }) => ({ peer: name, protocol: 'diameter', up: up.has(fqdn) }));
  });
  node.admin.route('GET', '/diameter/peers', () => diameter.peers());
  addMetrics(node, diameter);
  node.diameterRequests = () => diameter.requestsByPeer();
  node.onStop(() => diameter.stop());
  await diameter.start();
  return diameter;
}

function labPeersOf({ config, self }: NodeContext, roles: readonly Role[]): LabNode[] {
  if (!config.diameter.labLinks) return [];
  const unused = config.restoration.hssFailover ? [] : nodesOf(config, 'hss').slice(1);
  const all = [...new Set(roles)].flatMap((role) => nodesOf(config, role));
  return all.filter((peer) => peer.name !== self.name && !unused.includes(peer));
}

function usersPeers({ config, self }: NodeContext, labPeers: readonly ConfiguredPeer[]): ConfiguredPeer[] {
  const names: string[] = [...ROLES, ...Object.keys(config.document.nodes)];
  const hosts = new Set([self.fqdn, ...labPeers.map(({ host }) => host)]);
  return config.diameter.peers.filter(({ host, nodes }, index) => {
    const path = `diameter.peers.${index}`;
    const stranger = nodes.find((name) => !names.includes(name));
    if (stranger) throw new UserError(`${path}.nodes: expected the name or role of a node, got "${stranger}"`);
    if (!nodes.includes(self.name) && !nodes.includes(self.role)) return false;
    if (hosts.has(host)) throw new UserError(`${path}.host: expected an identity of its own, got "${host}"`);
    hosts.add(host);
    return true;
  });
}

function addMetrics(node: NodeContext, diameter: DiameterNode): void {
  node.gauge('diameter_pending_requests', 'Diameter requests under way', () => diameter.pending);
  node.gauge('diameter_peers_up', 'Diameter peers in use', () => diameter.peers().filter(({ up }) => up).length);
  const losses = node.counter('diameter_peers_lost_total', 'Times that a Diameter peer has gone out of use');
  diameter.on('down', () => losses.inc());
  new Counter({
    name: 'reims_diameter_requests_total',
    help: 'Diameter requests: sent, resent, failed, throttled, received, refused, shed or duplicate',
    labelNames: ['event'],
    registers: [node.metrics],
    collect() {
      this.reset();
      for (const [event, count] of Object.entries(diameter.counts)) this.inc({ event }, count);
    },
  });
}
