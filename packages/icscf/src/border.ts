import { createHmac } from 'node:crypto';
import { BlockList, isIP, isIPv6 } from 'node:net';
import { enterTrustDomain, formsDialog, leaveTrustDomain, SCSCF_RESELECTION } from '@reims/ims';
import { adminToken, Detours, type NodeContext, type SipNode } from '@reims/runtime';
import {
  type Flow,
  formatUri,
  forwardAck,
  type Hop,
  isSipUri,
  type ProxyContext,
  parseNameAddr,
  parseUri,
  SIP_PORT,
  type SipRequest,
  type SipResponse,
  type SipUri,
  takeOwnRoutes,
} from '@reims/sip';

const familyOf = (address: string) => (isIPv6(address) ? 'ipv6' : 'ipv4');

/** The user part of our Record-Route as the callee has it: where the call came from. */
const outward = ({ transport, address, port }: Hop) =>
  `out-${transport}-${Buffer.from(address).toString('hex')}-${port}`;
const OUTWARD = /^out-(udp|tcp)-([\da-f]+)-(\d{1,5})$/;

/**
 * The I-CSCF as the entry point for `sip.peerNetworks`, which are outside the trust domain (TS 24.229 4.4, 5.3.2.1).
 * It stays in their dialogs, since no other node takes their requests, and keeps what it needs in its Record-Route.
 */
export class Border {
  private readonly networks = new BlockList();
  private readonly detours: Detours | undefined;

  constructor(
    private readonly node: NodeContext,
    private readonly sip: SipNode,
    /** Unknown to callers, and the same after a restart. */
    private readonly secret = adminToken(node.stateDir),
  ) {
    this.detours = Detours.start(node, sip);
    for (const network of node.config.sip.peerNetworks) {
      const [address = '', bits] = network.split('/');
      this.networks.addSubnet(address, Number(bits), familyOf(address));
    }
  }

  isPeer(host: Pick<Hop, 'address'>): boolean {
    const { address } = host;
    return !this.sip.trusts(host) && isIP(address) !== 0 && this.networks.check(address, familyOf(address));
  }

  /** Makes a peer's initial request fit to be routed to a user. Returns false if it has refused it. */
  admit(proxy: ProxyContext, routes: readonly SipUri[]): boolean {
    const { request, transaction } = proxy;
    if (request.method === 'REGISTER') proxy.refuse(403, 'a peer network may not register: go through a P-CSCF');
    else if (routes.some(({ params }) => params.has('orig')))
      proxy.refuse(403, 'a peer network may not originate for a user');
    else if (request.has('Route')) proxy.refuse(403, 'a peer network may not choose the route');
    if (proxy.over) return false;

    enter(request);
    request.uri = this.homeTarget(request.uri);
    const own = outward(transaction.source);
    if (formsDialog(request)) request.prepend('Record-Route', this.route(own));
    proxy.onRelay = (response) => {
      leaveTrustDomain(response);
      this.signRoute(response, own);
    };
    return true;
  }

  relayInDialog(proxy: ProxyContext, routes: readonly SipUri[]): void | Promise<void> {
    const { request, transaction } = proxy;
    if (!this.sip.trusts(transaction.source)) {
      if (!this.isSigned(request, routes)) return proxy.refuse(403, 'the request is not on the route of its dialog');
      enter(request);
      const options = { onResponse: leaveTrustDomain };
      return this.detours ? this.detours.forward(proxy, options) : proxy.forward(request, options);
    }
    const flow = this.flowToCaller(request, routes);
    if (!flow) return proxy.refuse(481, 'this I-CSCF is not in the dialog');
    leaveTrustDomain(request);
    return proxy.forward(request, { flow, onResponse: enterTrustDomain });
  }

  relayAck(ack: SipRequest, source: Flow): void {
    const routes = takeOwnRoutes(ack, this.sip.isOwn);
    if (this.isPeer(source) && this.isSigned(ack, routes)) {
      if (this.detours) this.detours.sendAck(enter(ack));
      else forwardAck(this.sip.stack, enter(ack));
    }
    const flow = this.sip.trusts(source) && this.flowToCaller(ack, routes);
    if (!flow) return;
    leaveTrustDomain(ack);
    forwardAck(this.sip.stack, ack, flow);
  }

  /** By address, since a peer can't resolve the lab's names. */
  private route(user: string): string {
    return `<sip:${user}@${this.sip.stack.listenerFor(this.node.self.address).sentBy};lr>`;
  }

  /** A peer that dials `user@I-CSCF` means the home domain. */
  private homeTarget(target: string): string {
    const uri = parseUri(target);
    if (!('params' in uri)) return target;
    for (const name of ['maddr', 'transport', SCSCF_RESELECTION]) uri.params.delete(name);
    const home = { host: this.node.config.domain, port: undefined };
    return formatUri(isSipUri(uri) && this.sip.isOwn(uri) ? { ...uri, ...home } : uri);
  }

  /** RFC 3261 16.7 step 8: the caller gets a Record-Route of ours that vouches for one way in, in one call. */
  private signRoute(response: SipResponse, own: string): void {
    const routes = response.list('Record-Route');
    const at = routes.findIndex((route) => route.includes(`sip:${own}@`));
    if (at < 0) return;
    const contact = response.first('Contact');
    const target = contact === undefined ? '' : parseNameAddr(contact).uri;
    const signed = this.route(this.inward(response.callId, routes.slice(0, at).reverse(), target));
    response.remove('Record-Route').appendAll({ 'Record-Route': routes.with(at, signed) });
  }

  private isSigned(request: SipRequest, [own]: readonly SipUri[]): boolean {
    return own?.user === this.inward(request.callId, request.list('Route'), request.uri);
  }

  /** A P-CSCF delivers by flow whatever the target is, so behind one a callee may change its Contact. */
  private inward(callId: string, routes: readonly string[], target: string): string {
    const hops = routes.map((route) => parseUri(parseNameAddr(route).uri));
    const byFlow = hops.some((uri) => isSipUri(uri) && this.sip.peerAt(uri.host)?.role === 'pcscf');
    const way = [callId, ...hops.map(formatUri), byFlow ? '' : target].join(' ');
    return `in-${createHmac('sha256', this.secret).update(way).digest('hex').slice(0, 24)}`;
  }

  /** The caller wrote the next hop, so it is followed only into a peer network. Else the call's source is used. */
  private flowToCaller(request: SipRequest, [own]: readonly SipUri[]): Flow | undefined {
    const [, transport, address = '', port] = OUTWARD.exec(own?.user ?? '') ?? [];
    const hopOf = (host: string, at: number, over?: string): Hop => ({
      address: host,
      port: at,
      transport: over?.toLowerCase() === 'tcp' ? 'tcp' : 'udp',
    });
    const source = hopOf(Buffer.from(address, 'hex').toString(), Number(port), transport);
    if (!this.isPeer(source)) return undefined;
    const next = request.route ?? parseUri(request.uri);
    const named = isSipUri(next) && hopOf(next.host, next.port ?? SIP_PORT, next.params.get('transport'));
    const hop = named && this.isPeer(named) ? named : source;
    return this.sip.stack.listenerFor(hop.address).flowTo(hop);
  }
}

function enter(request: SipRequest): SipRequest {
  enterTrustDomain(request);
  return request.remove('P-Preferred-Identity');
}
