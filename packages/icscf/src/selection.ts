import type { ServerCapabilities } from '@reims/ims';
import type { LabNode, SipNode } from '@reims/runtime';
import { parseSipUri } from '@reims/sip';

/** Chooses S-CSCFs (TS 29.228 6.7), and names each by its SIP URI. */
export class Selector {
  constructor(private readonly sip: SipNode) {}

  /**
   * A live S-CSCF that has every mandatory capability, and the most optional ones. Equals take turns.
   * Names from the HSS, which an operator uses to steer a user, go before capabilities.
   */
  select(capabilities: ServerCapabilities | undefined, excluded: readonly string[]): string | undefined {
    const { mandatory = [], optional = [], serverNames = [] } = capabilities ?? {};
    const allowed = (name: string) => !excluded.some((other) => this.same(name, other));
    if (serverNames.length > 0) return serverNames.find(allowed);
    const score = (peer: LabNode) => optional.filter((each) => peer.capabilities.includes(each)).length;
    const [best] = this.sip
      .livePeers('scscf')
      .filter((peer) => mandatory.every((each) => peer.capabilities.includes(each)) && allowed(this.nameOf(peer)))
      .sort((a, b) => score(b) - score(a));
    return best && this.nameOf(best);
  }

  isScscf(name: string): boolean {
    return this.peerOf(name)?.role === 'scscf';
  }

  private same(a: string, b: string): boolean {
    return (this.peerOf(a) ?? a) === (this.peerOf(b) ?? b);
  }

  private peerOf(name: string): LabNode | undefined {
    return this.sip.peerAt(parseSipUri(name).host);
  }

  private nameOf(peer: LabNode): string {
    return `sip:${this.sip.hostOf(peer)}`;
  }
}
