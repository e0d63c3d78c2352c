import { performance } from 'node:perf_hooks';
import {
  detach,
  type Flow,
  type Listener,
  type ProxyContext,
  randomId,
  type ServerTransaction,
  SipRequest,
  type SipResponse,
} from '@reims/sip';
import { nodesOf } from '../config/resolve.ts';
import type { SipOverloadSettings } from '../config/settings/overload.ts';
import type { NodeContext } from '../node.ts';
import type { SipNode } from '../sip-node.ts';
import { Backlog } from './backlog.ts';
import { Congestion } from './congestion.ts';
import { Gate } from './gate.ts';
import { answersChallenge, isEmergency, isNewWork } from './new-work.ts';
import { QueueProbe } from './queue-probe.ts';

/** The cause of each refusal. These are counted and not logged, as a line would cost more than the refusal. */
export const OVERLOADED = 'the core is overloaded';

/** Our extension. In an OPTIONS to a P-CSCF: the queueing delay of the overloaded sender, in milliseconds. */
const QUEUE_DELAY = 'Reims-Queue-Delay';
/** Our extension. It marks an inner node's refusal, and is removed from whatever enters the trust domain. */
const SHED = 'Reims-Shed';
/** As in the stack's own 503. */
const RETRY_AFTER_S = 5;
/** A loop that was idle for half of a sample's time has no standing queue. */
const BUSY = 0.5;
/** An inner node sees only its share of what the P-CSCFs take in, so it measures from this share of `fromPerSecond`. */
const MEASURED_FROM = 0.25;
/** A notice holds for so many samples, and for the delay that it tells of, by which the next may be late. */
const NOTICE_SAMPLES = 2.5;
/** So many shed requests are remembered, and as many before them. */
const REMEMBERED = 20_000;
/** Each by so much of its Via, which is well past the branch. The sender chooses the length. */
const REMEMBERED_OCTETS = 256;

/**
 * Overload control of one SIP node. It measures its own queue and that at its Diameter peers, and while either stands
 * it tells the P-CSCFs. New work is shed where it enters the core, by the longest delay that the node there knows of.
 */
export class Overload {
  private readonly settings: SipOverloadSettings;
  private readonly congestion: Congestion;
  /** For all who are not nodes of the lab, trusted or not. */
  private readonly entry: Gate;
  /** The last resort, for work that has entered already, or comes from a node that does not heed our notices. */
  private readonly inner: Gate;
  private readonly backlog: Backlog;
  private readonly probes = new Map<Listener, QueueProbe>();
  private readonly notices = new Map<string, { delayMs: number; until: number }>();
  private readonly shed;
  private refused = [new Set<string>(), new Set<string>()] as const;
  private loop = performance.eventLoopUtilization();
  private delayMs = 0;

  constructor(
    private readonly node: NodeContext,
    private readonly sip: SipNode,
    private readonly resumes?: (request: SipRequest) => boolean,
  ) {
    const settings = node.config.overload;
    const now = performance.now();
    this.settings = settings;
    this.congestion = new Congestion(settings);
    this.entry = new Gate(settings, now);
    this.inner = new Gate({ ...settings, onsetMs: settings.innerMs, targetMs: settings.innerMs }, now);
    this.backlog = new Backlog(() => node.diameterRequests());
    this.shed = node.counter('sip_shed_total', 'New SIP requests refused for overload', ['gate']);
    node.gauge('sip_overload_delay_ms', 'Longest queueing delay known of an overloaded node', () => this.delayMs);
    node.gauge('sip_overload_limit', 'New requests that may await their first answer here, or 0 for any number', () =>
      Math.ceil(this.entry.window ?? 0),
    );
    if (!settings.enabled) return;
    const ticker = setInterval(() => this.sample(performance.now()), settings.sampleMs).unref();
    node.onStop(() => clearInterval(ticker));
  }

  /** Sees each request before it gets any state. If this gives a cause, the request gets 503. */
  throttle(request: SipRequest, source: Flow): string | undefined {
    if (request.method === 'OPTIONS' && this.sip.peerAt(source.address)) return this.takeNotice(request, source);
    if (!isNewWork(request)) return undefined;
    if (this.sip.peerAt(source.address)) return void this.inner.count();
    this.entry.count();
    if (this.entry.window === undefined || (this.sip.trusts(source) && this.resumes?.(request))) return undefined;

    // The 503 keeps no transaction. A retransmission that crossed it must not ring for a caller who has gone.
    const via = request.get('Via')?.slice(0, REMEMBERED_OCTETS) ?? '';
    if (this.refused.some((generation) => generation.has(via))) return OVERLOADED;
    if (this.passes(this.entry, request, source)) return undefined;
    if (source.transport === 'udp' && this.refused[0].add(detach(via)).size === REMEMBERED)
      this.refused = [new Set(), this.refused[0]];
    this.shed.inc({ gate: 'entry' });
    return OVERLOADED;
  }

  /** Sees each new transaction, and tells whether it is to be served. If not, it has been answered. */
  takes(transaction: ServerTransaction): boolean {
    const gate = this.sip.peerAt(transaction.source.address) ? this.inner : this.entry;
    if ((gate === this.inner && gate.window === undefined) || !isNewWork(transaction.request)) return true;
    if (gate === this.inner && this.refuses(transaction)) return false;

    let enteredAt: number | undefined = performance.now();
    gate.enter(enteredAt);
    transaction.watch((status) => {
      if (status === 100 || enteredAt === undefined) return;
      gate.leave(enteredAt, performance.now());
      enteredAt = undefined;
    });
    return true;
  }

  /** Whether it has refused a request of another node. A 503 would have that node shun this one, so it gets 500. */
  private refuses(transaction: ServerTransaction): boolean {
    const { request, source } = transaction;
    // An S-CSCF takes a 5xx of an AS for its failure, and a P-CSCF's SUBSCRIBE is the end of a registration.
    if (this.node.self.role === 'as' || !['INVITE', 'REGISTER', 'MESSAGE'].includes(request.method)) return false;
    if (this.resumes?.(request) || this.passes(this.inner, request, source)) return false;
    this.shed.inc({ gate: 'inner' });
    this.sip.stack.refuse(transaction, 500, OVERLOADED, { 'Retry-After': RETRY_AFTER_S, [SHED]: 1 });
    return true;
  }

  /** Gives a UA its final response. What an inner node has shed becomes a 503, as if it had been shed at the entry. */
  finish(proxy: ProxyContext, response: SipResponse): void {
    if (response.status === 500 && response.has(SHED)) proxy.transaction.respond(response.withStatus(503).remove(SHED));
    else proxy.finish(response);
  }

  /** Whether a datagram is this node's own probe of its queue. */
  isProbe(octets: string, { listener }: Flow): boolean {
    return this.probes.get(listener)?.arrived(octets, performance.now()) ?? false;
  }

  private passes(gate: Gate, request: SipRequest, { listener }: Flow): boolean {
    const now = performance.now();
    const waitedMs = this.probes.get(listener)?.waitedMs(now) ?? 0;
    return (
      gate.admits(now, answersChallenge(request), waitedMs) || isEmergency(request, this.settings.emergencyNumbers)
    );
  }

  private takeNotice(request: SipRequest, { address }: Flow): undefined {
    const text = request.get(QUEUE_DELAY) ?? '';
    // A node passes on whatever a phone has put into its OPTIONS, and then adds a Via.
    if (!/^\d{1,4}$/.test(text) || request.list('Via').length > 1) return;
    const delayMs = Number(text);
    this.notices.set(address, {
      delayMs,
      until: performance.now() + NOTICE_SAMPLES * this.settings.sampleMs + delayMs,
    });
  }

  private sample(now: number): void {
    const { congestion, entry, inner } = this;
    const measuredMs = this.measure(now);
    const toldMs = congestion.delayMs;
    congestion.sample(measuredMs, entry.surge(now), now);
    if (congestion.delayMs > 0 || toldMs > 0) this.sendNotices(congestion.delayMs);

    this.delayMs = congestion.delayMs;
    for (const { delayMs, until } of this.notices.values()) {
      if (now < until) this.delayMs = Math.max(this.delayMs, delayMs);
    }
    this.adjust(entry, this.delayMs, now, 'new requests');
    this.adjust(inner, congestion.delayMs, now, 'new requests of other nodes');
    if (entry.window === undefined && this.refused[0].size + this.refused[1].size > 0)
      this.refused = [new Set(), new Set()];
  }

  /** The longest wait at a socket or at the Diameter peers. */
  private measure(now: number): number {
    const { onsetMs, fromPerSecond } = this.settings;
    const loop = performance.eventLoopUtilization();
    const { utilization } = performance.eventLoopUtilization(loop, this.loop);
    this.loop = loop;
    const loaded = this.entry.offeredPerSecond + this.inner.offeredPerSecond >= MEASURED_FROM * fromPerSecond;
    const backlogMs = this.backlog.sample(now);
    let longestMs = loaded ? backlogMs : 0;
    for (const listener of this.sip.stack.listeners) {
      if (listener.secure || listener.closed) continue;
      const probe = this.probes.get(listener) ?? new QueueProbe(listener, onsetMs);
      this.probes.set(listener, probe);
      longestMs = Math.max(longestMs, probe.sample(now, loaded && utilization > BUSY));
    }
    return longestMs;
  }

  private sendNotices(delayMs: number): void {
    const { node, sip } = this;
    for (const peer of nodesOf(node.config, 'pcscf')) {
      if (peer.name === node.self.name || peer.external || sip.detector.isDead(peer.address)) continue;
      const uri = `sip:${sip.hostOf(peer)}`;
      const from = `<sip:${sip.host}>;tag=${randomId()}`;
      const told = Math.min(Math.ceil(delayMs), 9999);
      sip.stack.send(SipRequest.create('OPTIONS', uri, { From: from, To: `<${uri}>`, [QUEUE_DELAY]: told }));
    }
  }

  private adjust(gate: Gate, delayMs: number, now: number, what: string): void {
    const wasOpen = gate.window === undefined;
    gate.adjust(delayMs, now);
    if (wasOpen === (gate.window === undefined)) return;
    const text = wasOpen
      ? `Messages queue for ${Math.round(delayMs)} ms, so some ${what} are refused.`
      : `The overload is over, so all ${what} are taken again.`;
    // Not `decide`, which counts restorations.
    this.node.tracer.decision({ clause: 'RFC 3261 21.5.4', text });
    this.node.log[wasOpen ? 'warn' : 'info'](text);
  }
}
