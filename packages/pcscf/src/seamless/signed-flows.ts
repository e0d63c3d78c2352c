import { type AccessClass, pcscfOnPath } from '@reims/ims';
import { FLOW_PARAM, type NodeContext, nodeOnRoute, type RouteTokens, type SipNode, STAND_IN } from '@reims/runtime';
import { type Flow, randomId, type SipRequest, type SipResponse, type SipUri } from '@reims/sip';
import { targetOf, type UeDialog, type UeRole } from '../dialogs.ts';
import type { PdnConnection } from '../policy/pdn-connection.ts';
import { UeFlow } from '../ue-flow.ts';
import { pathUri } from '../uris.ts';

export const PCSCF_CLAUSE = 'Seamless: P-CSCF';

/** A Path that changed with each refresh would have to be backed up each time, so its expiry moves in steps. */
const STEPS_PER_LIFETIME = 4;

const withToken = (entry: string, token: string) => `${entry.slice(0, -1)};${FLOW_PARAM}=${token}>`;

/** The caller's tag, with the header that has it. That tells the two directions of a dialog apart. */
const tagsOf = ({ fromTag, toTag }: SipRequest) => [`From ${fromTag}`, `To ${toTag}`];

const isPlainCall = ({ method }: SipRequest, { transport }: UeFlow, pdn: PdnConnection | undefined) =>
  method === 'INVITE' && transport === 'udp' && !pdn;

interface CallerRoute {
  readonly entries: string;
  sign(response: SipResponse): void;
}

/**
 * What a P-CSCF knows of a UA on UDP with no EPC, signed into its entries in Path and Record-Route. From these it finds
 * the UA again after a restart, and so does another P-CSCF.
 */
export class SignedFlows {
  /** Tells this run's tokens from those of an earlier one. */
  private readonly run = randomId().slice(-8);

  constructor(
    private readonly node: NodeContext,
    private readonly sip: SipNode,
    private readonly tokens: RouteTokens,
  ) {}

  /** A phone on a packet core has the restoration procedures, and a connection can't be taken over. */
  signPath(entry: string, flow: UeFlow, register: SipRequest, access: AccessClass): string {
    if (flow.transport !== 'udp' || access !== 'unstated') return entry;
    const lifetimeMs = 1000 * this.node.config.seamless.pathTokenS;
    const step = lifetimeMs / STEPS_PER_LIFETIME;
    const expiresAt = Math.ceil(Date.now() / step) * step + lifetimeMs;
    const behindNat = register.via.host !== flow.address;
    const facts = [...this.factsOf(flow), behindNat ? 'nat' : 'direct'];
    return withToken(entry, this.tokens.issue('path', expiresAt, [flow.token], facts));
  }

  vouchesFor(path: readonly string[]): boolean {
    return path.length > 0 && this.inPath(pcscfOnPath(path)) !== undefined;
  }

  /** Record-Route for an INVITE to the UA. */
  recordForCallee(invite: SipRequest, flow: UeFlow, pdn: PdnConnection | undefined): string | undefined {
    if (!isPlainCall(invite, flow, pdn)) return undefined;
    const expiresAt = this.dialogExpiry;
    const way = this.wayOut(invite.callId, `To ${invite.fromTag}`, invite.list('Record-Route'), targetOf(invite));
    const token = this.tokens.issue('from-ue', expiresAt, way, [...this.factsOf(flow), this.run]);
    return `${withToken(flow.accessRoute(invite), token)}, ${this.coreEntry(invite, flow, 'server', expiresAt)}`;
  }

  /** Record-Route for the UA's INVITE. Its own entry is signed in each response, which first shows the route. */
  recordForCaller(invite: SipRequest, flow: UeFlow, pdn: PdnConnection | undefined): CallerRoute | undefined {
    if (!isPlainCall(invite, flow, pdn)) return undefined;
    const expiresAt = this.dialogExpiry;
    const access = flow.accessRoute(invite);
    return {
      entries: `${this.coreEntry(invite, flow, 'client', expiresAt)}, ${access}`,
      sign: (response) => {
        const routes = response.list('Record-Route');
        if (response.status >= 300 || routes.at(-1) !== access) return;
        const onward = routes.slice(0, -2).reverse();
        const way = this.wayOut(invite.callId, `From ${invite.fromTag}`, onward, targetOf(response));
        const token = this.tokens.issue('from-ue', expiresAt, way, [...this.factsOf(flow), this.run]);
        response.remove('Record-Route').append('Record-Route', routes.with(-1, withToken(access, token)).join(', '));
      },
    };
  }

  /** The flow that a core peer's request is for, by the token in its Route. */
  flowFor(request: SipRequest, route: SipUri): UeFlow | undefined {
    const { user = '', params } = route;
    const token = params.get(FLOW_PARAM);
    if (token === undefined) return undefined;
    const facts = request.inDialog
      ? this.firstValid(request, (tag) => this.tokens.read('to-ue', token, [user, request.callId, tag]))
      : this.inPath(route);
    // A NAT lets in only what comes from the P-CSCF that the UA has sent to.
    if (!facts || (facts.at(-1) === 'nat' && params.has(STAND_IN))) return undefined;
    const text = `This P-CSCF does not know the flow, and sends the ${request.method} where the signed route says.`;
    this.node.decide({ clause: PCSCF_CLAUSE, text, user: request.to.uri });
    return this.flowOf(user, facts);
  }

  /**
   * The dialog of a UA's request, by the token in its Route. Only one from before the restart counts: if this run has
   * made a dialog and does not hold it, then it has ended.
   */
  dialogFor(request: SipRequest, source: Flow): UeDialog | undefined {
    const token = request.route?.params.get(FLOW_PARAM);
    if (token === undefined) return undefined;
    const routeSet = request.list('Route').slice(2);
    const facts = this.firstValid(request, (tag) =>
      this.tokens.read('from-ue', token, this.wayOut(request.callId, tag, routeSet, request.uri)),
    );
    const flow = facts && facts.at(-1) !== this.run ? this.flowOf('', facts) : undefined;
    if (!flow?.owns(source)) return undefined;
    const text = `This P-CSCF has lost the call, and sends the ${request.method} along the route that it had signed.`;
    this.node.decide({ clause: PCSCF_CLAUSE, text, user: request.from.uri });
    return { key: '', method: 'INVITE', impu: '', flow, routeSet, remoteTarget: request.uri, endsAt: 0 };
  }

  private get dialogExpiry(): number {
    return Date.now() + 1000 * this.node.config.seamless.dialogTokenS;
  }

  private inPath({ user = '', params }: SipUri): string[] | undefined {
    return this.tokens.read('path', params.get(FLOW_PARAM) ?? '', [user]);
  }

  private firstValid(request: SipRequest, read: (tag: string) => string[] | undefined): string[] | undefined {
    return tagsOf(request).map(read).find(Boolean);
  }

  private coreEntry(invite: SipRequest, flow: UeFlow, role: UeRole, expiresAt: number): string {
    const bound = [flow.token, invite.callId, `${role === 'client' ? 'To' : 'From'} ${invite.fromTag}`];
    return withToken(`<${pathUri(this.sip, flow)}>`, this.tokens.issue('to-ue', expiresAt, bound, this.factsOf(flow)));
  }

  /** A P-CSCF at the far end delivers by flow whatever the target is, so behind one a party may change its Contact. */
  private wayOut(callId: string, tag: string, routeSet: readonly string[], target = ''): string[] {
    const byFlow = routeSet.some((entry) => nodeOnRoute(this.sip, entry)?.role === 'pcscf');
    return [this.node.self.name, callId, tag, byFlow ? '' : target, ...routeSet];
  }

  private factsOf({ address, port, returnPort, listener }: UeFlow): string[] {
    return [address, `${port}`, `${returnPort}`, listener === this.sip.stack.listenerFor(address) ? 'own' : 'access'];
  }

  private flowOf(name: string, [address = '', port, returnPort, side]: readonly string[]): UeFlow {
    const { stack } = this.sip;
    const access = side === 'access' ? stack.listeners.findLast(({ secure }) => !secure) : undefined;
    const listener = access ?? stack.listenerFor(address);
    const source = { listener, transport: 'udp' as const, address, port: Number(port) };
    return new UeFlow(name, { source, returnPort: Number(returnPort) });
  }
}
