import { type BranchOptions, type Outcome, type ProxyContext, type SipRequest, spendHop } from '@reims/sip';
import type { LabNode } from '../config/nodes.ts';
import { nodesOf } from '../config/resolve.ts';
import type { NodeContext } from '../node.ts';
import { PcscfNetworks } from '../pcscf-health.ts';
import type { SipNode } from '../sip-node.ts';
import { traceTime } from '../trace-time.ts';
import { DIALOG_ROUTE, FLOW_PARAM, RouteTokens, STAND_IN } from './tokens.ts';

export const DIALOGS = 'Seamless: dialogs';

/** A dying node may close one connection, reset the next and refuse the third. Its stand-in may fare the same. */
const MAX_TRIES = 7;
/** What a node further on makes of a next hop that is out of reach. */
const UNDELIVERED = [408, 500, 503, 504];
/** These find their own way round a dead next hop. An AS does not. */
const DETOURING = ['pcscf', 'icscf', 'scscf', 'ibcf'];

/** A route may be a foreign network's, and is read in timers too, so this never throws. */
const ENTRY = /^<sip:(?:([^@>]*)@)?([^:;>]*)(?::\d+)?([^>]*)>$/;

/** The lab's node that an entry of a route leads to. */
export const nodeOnRoute = (sip: SipNode, entry: string): LabNode | undefined =>
  sip.peerAt(ENTRY.exec(entry)?.[2] ?? '');

type Attempt = (request: SipRequest, giveUp: AbortSignal | undefined) => Promise<Outcome>;

interface SentAck {
  readonly ack: SipRequest;
  readonly time: number;
  /** As it last went out. */
  sent: SipRequest;
}

/**
 * Leads the requests of a dialog round the dead nodes on its route. Every entry of such a node is given to a stand-in,
 * and not only the first, since an AS in between would know nothing of the failure.
 */
export class Detours {
  private readonly tokens: RouteTokens;
  private readonly networks: PcscfNetworks;
  private readonly dead = new Set<LabNode>();
  private readonly atAnAs = new Map<AbortController, SipRequest>();
  /** Nothing answers an ACK, so each is kept for as long as it may take to learn that it was lost. */
  private acks: { recent: SentAck[]; older: SentAck[] } = { recent: [], older: [] };

  static start(node: NodeContext, sip: SipNode): Detours | undefined {
    const { dialogs, pcscf } = node.config.seamless;
    return dialogs || pcscf ? new Detours(node, sip) : undefined;
  }

  private constructor(
    private readonly node: NodeContext,
    private readonly sip: SipNode,
  ) {
    this.tokens = RouteTokens.of(node);
    this.networks = new PcscfNetworks(node);
    sip.detector.on('dead', (address) => this.died(sip.peerAt(address)));
    sip.detector.on('alive', (address) => {
      const peer = sip.peerAt(address);
      if (peer) this.dead.delete(peer);
    });
    const { deadMs, idleProbeMs, suspectMs } = node.config.detector;
    const keepMs = Math.min(deadMs + idleProbeMs + suspectMs, sip.stack.timers.timeout);
    const ticker = setInterval(() => this.ageAcks(), keepMs).unref();
    const kept = () => this.acks.recent.length + this.acks.older.length;
    node.gauge('kept_acks', 'ACKs that would be sent again if their next hop died', kept);
    node.onStop(() => clearInterval(ticker));
  }

  /** As `proxy.attempt`, for a request within a dialog. */
  attempt(proxy: ProxyContext, options?: BranchOptions): Promise<Outcome> {
    return this.persist(proxy.request, (request, giveUp) =>
      proxy.attempt(request, giveUp ? { ...options, giveUp } : options),
    );
  }

  async forward(proxy: ProxyContext, options?: BranchOptions): Promise<void> {
    proxy.finish((await this.attempt(proxy, options)).response);
  }

  /** Sends a request of this node's own. */
  send(own: SipRequest): Promise<Outcome> {
    return this.persist(own, (request, giveUp) => this.sip.stack.send(request, { giveUp }).outcome);
  }

  sendAck(ack: SipRequest): void {
    if (!spendHop(ack)) return;
    const sent = this.rerouted(ack);
    if (this.acks.recent.push({ ack, time: traceTime(), sent }) >= this.node.config.seamless.maxKeptAcks / 2)
      this.ageAcks();
    this.sip.stack.sendAck(sent);
  }

  private ageAcks(): void {
    this.acks = { recent: [], older: this.acks.recent };
  }

  private async persist(request: SipRequest, attempt: Attempt): Promise<Outcome> {
    const route = request.list('Route');
    const passesAs = route.some((entry) => !DETOURING.includes(nodeOnRoute(this.sip, entry)?.role ?? ''));
    for (let tries = 1; ; tries++) {
      const sent = this.rerouted(request);
      const waiting = passesAs ? new AbortController() : undefined;
      if (waiting) this.atAnAs.set(waiting, sent);
      const outcome = await attempt(sent, waiting?.signal).finally(() => waiting && this.atAnAs.delete(waiting));
      if (tries === MAX_TRIES || !UNDELIVERED.includes(outcome.response.status)) return outcome;
      // A connection that merely ends proves nothing. The next one is refused, or reaches a node that has restarted.
      const broken = outcome.failure === 'transport' && this.isReplaceable(route[0] ?? '');
      if (!broken && !this.leadsToDead(sent)) return outcome;
    }
  }

  /** The ACKs go first: what follows them is sent again only when its transaction has failed, in a later turn. */
  private died(peer: LabNode | undefined): void {
    if (!peer) return;
    this.dead.add(peer);
    // A P-CSCF that stands in can't tell a second copy, so what the dead one had time to pass on is not sent again.
    const { suspectMs } = this.node.config.detector;
    const passedUntil = peer.role === 'pcscf' ? (this.sip.detector.heardAt(peer.address) ?? 0) - suspectMs : 0;
    for (const held of [...this.acks.older, ...this.acks.recent]) {
      if (held.time < passedUntil || !this.leadsToDead(held.sent)) continue;
      held.sent = this.rerouted(held.ack);
      this.sip.stack.sendAck(held.sent);
    }
    for (const [waiting, sent] of this.atAnAs) if (this.leadsToDead(sent)) waiting.abort();
  }

  private isReplaceable(entry: string): boolean {
    const { dialogs, pcscf } = this.node.config.seamless;
    const peer = nodeOnRoute(this.sip, entry);
    if (!peer || peer.external) return false;
    if (peer.role === 'scscf') return dialogs;
    return pcscf && peer.role === 'pcscf' && entry.includes('@') && entry.includes(`;${FLOW_PARAM}=`);
  }

  private deadAt(entry: string): LabNode | undefined {
    const peer = nodeOnRoute(this.sip, entry);
    return peer && this.dead.has(peer) && this.isReplaceable(entry) ? peer : undefined;
  }

  private leadsToDead(request: SipRequest): boolean {
    return this.dead.size > 0 && request.list('Route').some((entry) => this.deadAt(entry));
  }

  private rerouted(request: SipRequest): SipRequest {
    if (!this.leadsToDead(request)) return request;
    const steps = new Set<string>();
    const route = request.list('Route').flatMap((entry) => {
      const failed = this.deadAt(entry);
      if (!failed) return entry;
      const [, user, , params = ''] = ENTRY.exec(entry) ?? [];
      const standIn = this.standInFor(failed);
      if (standIn) {
        steps.add(`${failed.name} is dead, so ${standIn.name} stands in for it`);
        const own = params.replace(`;${STAND_IN}`, '');
        return `<sip:${user ? `${user}@` : ''}${this.sip.hostOf(standIn)}${own};${STAND_IN}>`;
      }
      // An S-CSCF does nothing to such a request, unless it is the border to another domain.
      if (!user?.startsWith(DIALOG_ROUTE) || !this.tokens.isForDialog(user, request)) return entry;
      steps.add(`No S-CSCF is alive, so ${failed.name} is left out`);
      return [];
    });
    for (const step of steps)
      this.node.decide({ clause: DIALOGS, text: `${step} on the route of the ${request.method}.` });
    return request.clone().remove('Route').appendAll({ Route: route });
  }

  /** Always the same one, so that the requests of a dialog keep their order. */
  private standInFor(failed: LabNode): LabNode | undefined {
    const peers = failed.role === 'pcscf' ? this.networks.around(failed) : nodesOf(this.node.config, 'scscf');
    return peers.find((peer) => !peer.external && !this.dead.has(peer));
  }
}
