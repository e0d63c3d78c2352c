import { setTimeout as delay } from 'node:timers/promises';
import { DiameterFailure } from '@reims/diameter';
import {
  type Flow,
  formatHostPort,
  type Hop,
  isSipUri,
  type Outcome,
  parseUri,
  randomId,
  type ServerTransaction,
  SIP_PORT,
  type SipHandler,
  SipRequest,
  SipStack,
  type SipStackOptions,
  type SipUri,
} from '@reims/sip';
import type { LabNode, Role } from './config/nodes.ts';
import { configOfNode, nodesOf } from './config/resolve.ts';
import type { LabConfig } from './config/schema.ts';
import { FailureDetector } from './failure-detector.ts';
import { withHepMirror } from './hep/mirror.ts';
import type { NodeContext } from './node.ts';
import { OVERLOADED, Overload } from './overload/overload.ts';
import { isQueueProbe } from './overload/queue-probe.ts';
import { PauseWatch } from './pause-watch.ts';
import { RateLimit } from './rate-limit.ts';

/** After a pause, the time it takes to read that a peer has hung up behind the requests that it left. */
const SETTLE_MS = 30;

export interface SipNodeOptions {
  /** The roles whose health this node follows. It is ready when it has heard them all. */
  readonly watch: readonly Role[];
  readonly handler: SipHandler;
  readonly batch?: SipStackOptions['batch'];
  /** Whether a core peer's request is one that this node has sent it and now gets back. Overload never refuses that. */
  readonly resumes?: (request: SipRequest) => boolean;
  /** Whether a request from outside the trust domain is a known user's, and so free of the rate limits. */
  readonly authenticated?: (request: SipRequest, source: Flow) => boolean;
}

/** The SIP side of a daemon: a stack that knows the lab's names, whom to trust, and who is dead. */
export class SipNode {
  readonly stack: SipStack;
  readonly detector: FailureDetector;
  readonly pauses: PauseWatch;
  /** The host, and any port, of this node's URIs. */
  readonly host: string;
  /** The lab's nodes by name and by address. */
  private readonly peers = new Map<string, LabNode>();
  private readonly hops = new Map<string, Hop>();
  private readonly hosts = new Map<LabNode, string>();
  private readonly trusted: Set<string>;
  readonly overload: Overload;
  private readonly turns = new Map<Role, number>();

  constructor(
    private readonly node: NodeContext,
    private readonly options: SipNodeOptions,
  ) {
    const { config, log, tracer } = node;
    for (const peer of config.nodes) {
      const { port } = configOfNode(config, peer).sip;
      this.hosts.set(peer, sipHostOf(config, peer));
      const transport = peer.external?.sipTransport ?? config.sip.coreTransport;
      for (const host of [peer.fqdn, peer.address]) {
        this.peers.set(host, peer);
        this.hops.set(host, { transport, address: peer.address, port });
      }
    }
    this.host = this.hostOf(node.self);
    this.trusted = new Set([...config.nodes.map((peer) => peer.address), ...config.sip.trustedPeers]);
    this.detector = new FailureDetector(config.detector, (address) => this.probe(address));
    // A peer gives us up after deadMs. The margin covers ticks and messages in flight.
    this.pauses = new PauseWatch(0.75 * config.detector.deadMs, (pausedMs) =>
      log.warn({ pausedMs }, 'resumed after a pause'),
    );

    const refusals = node.counter('sip_refusals_total', 'SIP requests refused', ['status']);
    const drops = node.counter('sip_dropped_total', 'SIP messages dropped without an answer');
    const strangers = new RateLimit(config.sip);
    this.overload = new Overload(node, this, options.resumes);
    this.stack = new SipStack({
      ...config.sip,
      name: node.self.fqdn,
      batch: options.batch,
      hosts: this.hops,
      ownAddress: node.self.address,
      handler: {
        request: (transaction) => this.receive(transaction),
        ack: (request, source) => options.handler.ack?.(request, source),
        keepAlive: (octets, source) =>
          this.overload.isProbe(octets, source) || options.handler.keepAlive?.(octets, source),
      },
      monitor: {
        isDead: (address) => this.detector.isDead(address),
        asked: (address) => this.detector.asked(address),
        heard: (address) => this.detector.heard(address),
        // Any UA can name a closed port of a live node in a Route or a Contact.
        disconnected: (address, refused, port) => {
          if (port === this.hops.get(address)?.port) this.detector.disconnected(address, refused);
        },
      },
      isTrusted: (address) => this.trusted.has(address),
      throttle: (request, source) =>
        (this.trusts(source) || options.authenticated?.(request, source)
          ? undefined
          : strangers.take(source.address)) ?? this.overload.throttle(request, source),
      tap: withHepMirror(node, {
        get active() {
          return tracer.active;
        },
        message: (wire) => isQueueProbe(wire) || tracer.message({ protocol: 'sip', ...wire }),
      }),
      onRefusal: (request, status, cause) => {
        refusals.inc({ status });
        if (cause === OVERLOADED) return;
        log.info({ status, method: request.method, uri: request.uri, callId: request.get('Call-ID') }, cause);
      },
      onDrop: (cause, source) => {
        drops.inc();
        log.debug({ from: source.address }, `dropped a message: ${cause}`);
      },
      onError: (error) => log.error({ err: error }, 'a SIP handler failed'),
    });
    node.gauge('sip_transactions', 'SIP transactions in any state', () => this.stack.transactionCount);
    node.gauge('sip_timers', 'Timers of the SIP stack that are set', () => this.stack.schedule.size);
  }

  async start(): Promise<void> {
    const { node, detector, stack } = this;
    node.onStop(() => {
      detector.stop();
      this.pauses.stop();
      return stack.close();
    });
    await stack.listen({ address: node.self.address, port: node.config.sip.port });
    detector.on('alive', (address) => {
      node.log.info({ peer: this.peerAt(address)?.name }, 'peer is up');
      // It may have been heard on a connection of its own. Ours is opened now, and not by the first request.
      this.probe(address);
    });
    const deaths = node.counter('sip_peers_lost_total', 'Times that a SIP peer has been taken for dead');
    detector.on('dead', (address, cause) => {
      deaths.inc();
      node.log.warn({ peer: this.peerAt(address)?.name }, `peer is down: ${cause}`);
      stack.abandonPeer(address, cause);
    });
    const watched = nodesOf(node.config, ...this.options.watch).filter((peer) => peer !== node.self);
    for (const peer of watched) detector.watch(peer.address);
    node.reportLinks(() =>
      watched.map(({ name, address, external }) => ({
        peer: name,
        protocol: 'sip',
        up: detector.isUp(address),
        heardAt: external && detector.heardAt(address),
      })),
    );
  }

  /** Trust is by configured address, never by subnet or header. */
  trusts(source: Pick<Flow, 'address'>): boolean {
    return this.trusted.has(source.address);
  }

  /** The node with this name or address. */
  peerAt(host: string): LabNode | undefined {
    return this.peers.get(host);
  }

  hostOf(peer: LabNode): string {
    return this.hosts.get(peer) ?? peer.fqdn;
  }

  /** A Route header value that leads to a node. */
  routeTo(peer: LabNode, params = ''): string {
    return `<sip:${this.hostOf(peer)};lr${params}>`;
  }

  isOwn = (uri: SipUri): boolean =>
    uri.host === this.node.self.fqdn ||
    this.stack.listeners.some((listener) =>
      [listener, listener.advertised].some(
        ({ address, port }) => uri.host === address && (uri.port ?? SIP_PORT) === port,
      ),
    );

  /** The nodes of a role that are not known to be dead. Each call starts at the next one, which spreads the load. */
  livePeers(role: Role): LabNode[] {
    const live = nodesOf(this.node.config, role).filter((peer) => !this.detector.isDead(peer.address));
    const turn = this.turns.get(role) ?? 0;
    this.turns.set(role, turn + 1);
    return live.concat(live.splice(0, turn % (live.length || 1)));
  }

  /** Tries the live nodes of a role in turn, until a request gets through to one. Undefined if none is left. */
  async throughAny(role: Role, attempt: (peer: LabNode) => Promise<Outcome>): Promise<Outcome | undefined> {
    for (const peer of this.livePeers(role)) {
      const outcome = await attempt(peer);
      if (!isUnreachable(outcome)) return outcome;
    }
    return undefined;
  }

  private receive(transaction: ServerTransaction): void | Promise<void> {
    const { request } = transaction;
    if (request.method === 'OPTIONS' && !request.has('Route')) {
      const target = parseUri(request.uri);
      if (isSipUri(target) && target.user === undefined && this.isOwn(target)) return transaction.reply(200);
    }
    if (!this.overload.takes(transaction)) return;
    const handled =
      this.pauses.sinceResumeMs < SETTLE_MS
        ? this.receiveAfterPause(transaction)
        : this.options.handler.request(transaction);
    return handled?.catch((error) => {
      if (!(error instanceof DiameterFailure)) throw error;
      this.stack.refuse(transaction, 504, `a Diameter request got no answer: ${error.message}`, {
        'Retry-After': this.node.config.bypass.retryAfterS,
      });
    });
  }

  /** A peer that gave us up has hung up, and has sent its requests elsewhere. Acting on them would undo that. */
  private async receiveAfterPause(transaction: ServerTransaction): Promise<void> {
    await delay(SETTLE_MS);
    await new Promise(setImmediate);
    if (transaction.source.closed) transaction.terminate();
    else await this.options.handler.request(transaction);
  }

  private probe(address: string): void {
    const hop = this.hops.get(address);
    const peer = this.peers.get(address);
    if (!hop || !peer) return;
    const uri = `sip:${this.hostOf(peer)}`;
    const request = SipRequest.create('OPTIONS', uri, { From: `<sip:${this.host}>;tag=${randomId()}`, To: `<${uri}>` });
    const flow = this.stack.listenerFor(address).flowTo(hop);
    // The detector hears the answer, or misses it. The transaction only has to end.
    const ignore = { response() {}, failed() {} };
    this.stack.startClient(request, this.stack.addVia(request, flow), flow, ignore);
  }
}

/** Whether a request never got through its next hop, so that another may be tried. */
export function isUnreachable({ failure, progressed, response }: Outcome): boolean {
  return !progressed && response.status !== 487 && (failure === 'transport' || response.status === 503);
}

/** The host of a node's SIP URIs, with its port if that is not the standard one. */
export function sipHostOf(config: LabConfig, node: LabNode): string {
  const { port } = configOfNode(config, node).sip;
  return formatHostPort(node.fqdn, port === SIP_PORT ? undefined : port);
}
