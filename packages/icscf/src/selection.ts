import type { ServerCapabilities } from '@reims/ims';
import type { LabNode, SipNode } from '@reims/runtime';
import { parseSipUri } from '@reims/sip';

/** How many of the optional capabilities an S-CSCF has, or -1 if it lacks a mandatory one. */
function score({ capabilities: offered }: LabNode, wanted: ServerCapabilities | undefined): number {
  const { mandatory = [], optional = [] } = wanted ?? {};
  return mandatory.every((each) => offered.includes(each))
    ? optional.filter((each) => offered.includes(each)).length
    : -1;
}

/** Chooses S-CSCFs (TS 29.228 6.7), and names each by its SIP URI. */
export class Selector {
  constructor(private readonly sip: SipNode) {}

  /**
   * A live S-CSCF that has every mandatory capability, and the most optional ones. Equals take turns.
   * Names from the HSS, which an operator uses to steer a user, go before capabilities.
   */
  select(capabilities: ServerCapabilities | undefined, excluded: readonly string[]): string | undefined {
    const allowed = (name: string) => !excluded.some((other) => this.same(name, other));
    if (capabilities?.serverNames?.length) return capabilities.serverNames.find(allowed);
    const [best] = this.sip
      .livePeers('scscf')
      .filter((peer) => score(peer, capabilities) >= 0 && allowed(this.nameOf(peer)))
      .sort((a, b) => score(b, capabilities) - score(a, capabilities));
    return best && this.nameOf(best);
  }

  /** Whether an S-CSCF suits the user at least as well as the present one does. */
  isNoWorse(capabilities: ServerCapabilities | undefined, name: string, present: string): boolean {
    const rank = (each: string) => {
      const { serverNames = [] } = capabilities ?? {};
      const peer = this.peerOf(each);
      if (serverNames.length > 0) return serverNames.toReversed().findIndex((other) => this.same(each, other));
      return peer ? score(peer, capabilities) : -1;
    };
    return rank(name) >= Math.max(rank(present), 0);
  }

  isScscf(name: string): boolean {
    return this.peerOf(name)?.role === 'scscf';
  }

  same(a: string, b: string): boolean {
    return (this.peerOf(a) ?? a) === (this.peerOf(b) ?? b);
  }

  private peerOf(name: string): LabNode | undefined {
    return this.sip.peerAt(parseSipUri(name).host);
  }

  private nameOf(peer: LabNode): string {
    return `sip:${this.sip.hostOf(peer)}`;
  }
}
