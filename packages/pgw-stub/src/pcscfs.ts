import { chosenNodes, type FailureDetector, type LabNode, type NodeContext, nodesOf, SipNode } from '@reims/runtime';

/** The P-CSCFs that this node offers, and their health where it monitors them. */
export class Pcscfs {
  private readonly offered: LabNode[];
  private readonly nodeAddresses = new Map<string, string>();
  private detector?: FailureDetector;

  constructor(private readonly node: NodeContext) {
    this.offered = chosenNodes(node, 'pcscf', 'pgw.pcscfs', node.config.pgw.pcscfs);
    for (const { address, access } of nodesOf(node.config, 'pcscf')) {
      for (const alias of [access?.address, access?.advertisedAddress])
        if (alias) this.nodeAddresses.set(alias, address);
    }
  }

  /** Probes each with SIP OPTIONS, since an ICMP echo would miss a dead process on a live host. */
  async monitor(): Promise<FailureDetector> {
    const sip = new SipNode(this.node, {
      watch: ['pcscf'],
      handler: { request: (transaction) => transaction.reply(403) },
    });
    await sip.start();
    this.detector = sip.detector;
    return sip.detector;
  }

  /** The address under which a P-CSCF is monitored, given any on which it listens. */
  identify(address: string): string {
    return this.nodeAddresses.get(address) ?? address;
  }

  hasFailed(address: string): boolean {
    return this.detector?.isDead(address) ?? false;
  }

  available(): LabNode[] {
    return this.offered.filter(({ address }) => !this.hasFailed(address)).slice(0, MOST_IN_A_LIST);
  }

  /** With none available a UE still gets a list, to try until one returns. */
  forDiscovery(): LabNode[] {
    const available = this.available();
    return available.length > 0 ? available : this.offered.slice(0, MOST_IN_A_LIST);
  }
}

/** So many IPv6 addresses fit in a PCO. */
const MOST_IN_A_LIST = 12;

export const addressesOf = (pcscfs: readonly LabNode[]): string[] => pcscfs.map(({ address }) => address);
