import { loadSctp, type PeerOptions, TCP, type Transport } from '@reims/diameter';
import type { LabNode } from './config/nodes.ts';
import { configOfNode } from './config/resolve.ts';
import type { NodeContext } from './node.ts';

/** A peer with its transport as the lab file names it. */
export interface ConfiguredPeer extends Omit<PeerOptions, 'transport'> {
  readonly transport: 'tcp' | 'sctp';
  readonly udpPort: number;
}

/** Both ends must come to the same choice, so an end that differs from the lab's setting has its way. */
export function linkTo({ config, self }: NodeContext, peer: LabNode): Pick<ConfiguredPeer, 'transport' | 'udpPort'> {
  const lab = { ...config, ...config.document, nodes: config.nodes };
  const [own, theirs] = [configOfNode(lab, self).diameter, configOfNode(lab, peer).diameter];
  return { transport: (own.transport === lab.diameter.transport ? theirs : own).transport, udpPort: theirs.udpPort };
}

/** Gives each peer its transport. SCTP is loaded, and its port opened, only if one of them needs it. */
export async function withTransports(
  { config, tracer }: NodeContext,
  peers: readonly ConfiguredPeer[],
): Promise<PeerOptions[]> {
  const overSctp = peers.filter(({ transport }) => transport === 'sctp');
  let sctp: Transport | undefined;
  if (overSctp.length > 0) {
    const { udpPort, heartbeatMs } = config.diameter;
    const peerUdpPorts = new Map(overSctp.map((peer) => [peer.address, peer.udpPort]));
    sctp = await loadSctp({ udpPort, heartbeatMs, peerUdpPorts, trace: (datagram) => tracer.datagram(datagram) });
  }
  return peers.map((peer) => ({ ...peer, transport: peer.transport === 'sctp' ? sctp : TCP }));
}
