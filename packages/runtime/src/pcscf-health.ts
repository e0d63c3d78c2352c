import type { Outcome, ProxyContext, SendOptions, SipRequest } from '@reims/sip';
import type { LabNode } from './config/nodes.ts';
import { configOfNode, nodesOf } from './config/resolve.ts';
import { chosenNodes } from './epc-node.ts';
import type { NodeContext } from './node.ts';
import type { SipNode } from './sip-node.ts';

/** What the node next to the P-CSCFs knows of them, be it an S-CSCF or an IBCF. */
export class PcscfHealth {
  private readonly configured: readonly LabNode[] | undefined;
  private readonly networks: PcscfNetworks;

  constructor(
    node: NodeContext,
    private readonly sip: SipNode,
  ) {
    const names = node.config.restoration.alternativePcscfs;
    if (names.length > 0) this.configured = chosenNodes(node, 'pcscf', 'restoration.alternativePcscfs', names);
    this.networks = new PcscfNetworks(node);
  }

  isDead(host: string): boolean {
    const peer = this.sip.peerAt(host);
    return peer !== undefined && this.sip.detector.isDead(peer.address);
  }

  /**
   * TS 23.380 5.4.2.2.1: sends a request to the P-CSCF in its Route, and says if that one is not reachable.
   * A time-out proves nothing, as the UE may be the silent one. It counts only where there is no detector to ask, and
   * only for an INVITE, which a live P-CSCF would have answered with 100.
   */
  async attempt(
    proxy: ProxyContext,
    request: SipRequest,
    options?: SendOptions,
  ): Promise<Outcome & { unreachable?: boolean }> {
    let outcome = await proxy.attempt(request, options);
    if (!outcome.failure) return outcome;
    const host = request.route?.host ?? '';
    const lost = ({ failure, progressed }: Outcome) => failure === 'transport' && !progressed;
    // Nor does a connection that merely ends. A new one is refused, or reaches a P-CSCF that can speak for itself.
    if (lost(outcome) && !this.isDead(host)) outcome = await proxy.attempt(request, options);
    const silent = outcome.failure === 'timeout' && request.method === 'INVITE' && !this.sip.peerAt(host);
    return { ...outcome, unreachable: lost(outcome) || (silent && !outcome.progressed) };
  }

  /** TS 23.380 5.5.2 step 2: the live alternatives to a failed P-CSCF. One that has only restarted is its own last. */
  alternativesTo(host: string): LabNode[] {
    const failed = this.sip.peerAt(host);
    const all = this.configured ?? (failed ? this.networks.around(failed) : []);
    return all
      .filter(({ address }) => !this.isDead(address))
      .sort((a, b) => Number(a === failed) - Number(b === failed));
  }
}

/** The P-CSCFs behind one border make up a network, and so do those behind none. */
export class PcscfNetworks {
  private readonly borders: Map<LabNode, string | undefined>;

  constructor({ config }: NodeContext) {
    this.borders = new Map(nodesOf(config, 'pcscf').map((each) => [each, configOfNode(config, each).pcscf.border]));
  }

  /** The P-CSCFs in the network of this one, itself included. */
  around(pcscf: LabNode): LabNode[] {
    return [...this.borders].flatMap(([each, border]) => (border === this.borders.get(pcscf) ? [each] : []));
  }
}
