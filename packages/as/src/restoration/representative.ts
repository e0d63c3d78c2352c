import { identitiesIn, serverUri } from '@reims/ims';
import { type AsTry, isServerFailure, type NodeContext, reselectionsOf, type SipNode, UserError } from '@reims/runtime';
import {
  formatUri,
  ProxyContext,
  parseSipUri,
  randomId,
  type ServerTransaction,
  type SipUri,
  withUriParam,
} from '@reims/sip';

/** Starts the user part of the Route by which a member sends a request back. */
const BACK = 'back-';

/**
 * TR 23.820 6.8: an AS that stands in a filter criterion for a pool of others, and picks one for each request.
 * It records no route, so the rest of a dialog passes it by.
 */
export class Representative {
  private readonly members: readonly SipUri[];
  /** For each try under way, whether the member has sent the request back. */
  private readonly returned = new Map<string, boolean>();

  constructor(
    private readonly node: NodeContext,
    private readonly sip: SipNode,
  ) {
    this.members = node.config.as.pool.map((member, index) => {
      const peer = node.config.nodes.find(({ name, role }) => name === member && role === 'as');
      const uri = serverUri.safeParse(peer ? `sip:${sip.hostOf(peer)}` : member).data;
      if (uri !== undefined && !sip.isOwn(parseSipUri(uri))) return parseSipUri(uri);
      throw new UserError(
        `as.pool.${index}: expected the name or SIP URI of an AS other than ${node.self.name}, got "${member}"`,
      );
    });
  }

  async receive(transaction: ServerTransaction, route: SipUri | undefined): Promise<void> {
    const proxy = ProxyContext.open(this.sip.stack, transaction);
    if (!proxy) return;
    if (!route?.user?.startsWith(BACK)) return this.delegate(proxy, route);
    if (!this.returned.has(route.user)) return proxy.refuse(481, 'the request came back from an AS too late');
    this.returned.set(route.user, true);
    await proxy.forward();
  }

  private async delegate(proxy: ProxyContext, route: SipUri | undefined): Promise<void> {
    const { node } = this;
    // The user part of the criterion's URI names the service, whichever member gives it.
    const members = this.members
      .slice(0, 1 + reselectionsOf(node.config))
      .map((member) => formatUri({ ...member, user: member.user ?? route?.user }));
    for (const [index, member] of members.entries()) {
      const { outcome, failed } = await this.attempt(proxy, member);
      const next = members[index + 1];
      if (!failed || next === undefined) return proxy.finish(outcome.response);
      const user = identitiesIn(proxy.request, 'P-Served-User')[0] ?? proxy.request.to.uri;
      node.decide({
        clause: 'TR 23.820 6.8',
        text: `${member} has failed, so the representative picks ${next}.`,
        user,
      });
    }
  }

  /**
   * The way back to the S-CSCF leads through here. Otherwise a slow callee would look like a silent member, a failure
   * further along like the member's own, and the request would be served twice.
   */
  private async attempt(proxy: ProxyContext, member: string): Promise<AsTry> {
    const token = BACK + randomId();
    const request = proxy.request.clone();
    if (request.has('Route')) request.prepend('Route', `<sip:${token}@${this.sip.host};lr>`);
    request.prepend('Route', `<${withUriParam(member, 'lr', '')}>`);
    const hasReturned = () => this.returned.get(token) === true;
    this.returned.set(token, false);
    const outcome = await proxy.attempt(request, {
      silenceMs: this.node.config.as.poolTimeoutMs,
      silenceUnless: hasReturned,
    });
    const failed = !hasReturned() && isServerFailure(outcome);
    // A B2BUA may answer a request first and send its own afterwards.
    if (failed || hasReturned() || !proxy.request.has('Route')) this.returned.delete(token);
    else setTimeout(() => this.returned.delete(token), 1000 * this.node.config.scscf.asReturnS).unref();
    return { outcome, failed };
  }
}
