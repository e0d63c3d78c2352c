import { asDiameterError } from '../codec/errors.ts';
import { type Header, withRetransmittedFlag } from '../codec/header.ts';
import type { Fields } from '../codec/layout.ts';
import type { AnswerOf, Command, RequestInit } from '../dictionary/command.ts';
import { decodeAnswer, encodeRequest, type RequestEnvelope } from '../message.ts';
import { Deadline } from '../peer/deadline.ts';
import type { LocalNode } from '../peer/local.ts';
import type { Peer } from '../peer/peer.ts';
import { type Abatement, LOSS_ALGORITHM, wasShed } from './overload.ts';
import { hostsOf, RedirectCache, type Redirection } from './redirects.ts';
import { type Destination, nextHop } from './routing.ts';

export type FailureReason = 'no-peer' | 'timeout' | 'overload' | 'bad-answer' | 'stopped';

/** A request has ended without an answer. An answer that reports an error is an answer like any other. */
export class DiameterFailure extends Error {
  override readonly name = 'DiameterFailure';

  constructor(
    readonly reason: FailureReason,
    message: string,
  ) {
    super(message);
  }
}

export interface RequestOptions {
  /** In place of the setting `requestTimeoutMs`. */
  readonly timeoutMs?: number;
  /** In place of the setting `peerWaitMs`. */
  readonly peerWaitMs?: number;
}

/** How often one request follows a redirect. The next one is taken for its answer. */
const MAX_REDIRECTS = 3;
/** The least time between two searches for requests that have timed out. */
const SWEEP_MS = 10;

interface Pending extends Destination {
  host?: string;
  /** Where a redirect sends it, in order. `host` is one of them. */
  hosts?: readonly string[];
  redirects: number;
  readonly fields: Fields;
  readonly envelope: RequestEnvelope;
  readonly command: Command;
  readonly hopByHop: number;
  bytes: Buffer;
  readonly peerWaitMs: number;
  readonly timeoutMs: number;
  /** On the clock of `performance.now()`. */
  readonly due: number;
  /** Each peer that it was sent to. An answer from any of them will do. */
  readonly tried: Peer[];
  /** The peer that owes the answer; with none, `wait` runs. */
  peer?: Peer;
  wait?: Deadline;
  resolve(answer: unknown): void;
  reject(failure: DiameterFailure): void;
}

const noLink = ({ host, command, realm }: Pending) =>
  `no link to ${host ?? `any ${command.application.name} peer of ${realm}`}`;

/** The requests that this node has made. Hop-by-Hop Identifiers are unique across peers, so failover keeps them. */
export class Client {
  readonly counts = { sent: 0, resent: 0, failed: 0, throttled: 0 };
  private pending = new Map<number, Pending>();
  /** One timer serves all requests. It is left to run out, as that costs less than setting one for each. */
  private alarm: { readonly due: number; readonly deadline: Deadline } | undefined;
  private readonly redirects = new RedirectCache();
  private stopped = false;

  constructor(
    private readonly local: LocalNode,
    private readonly peers: readonly Peer[],
    private readonly abatement?: Abatement,
  ) {}

  byPeer(): Pick<Peer, 'owed' | 'answered'>[] {
    return this.peers.map(({ owed, answered }) => ({ owed, answered }));
  }

  get size(): number {
    return this.pending.size;
  }

  request<C extends Command>(command: C, request: RequestInit<C>, options?: RequestOptions): Promise<AnswerOf<C>> {
    return new Promise((resolve, reject) => {
      const { local } = this;
      const { maxPendingRequests, requestTimeoutMs, peerWaitMs } = local.settings;
      if (this.stopped) throw this.failure(command, 'stopped', 'this node is stopping');
      if (this.pending.size >= maxPendingRequests) {
        throw this.failure(command, 'overload', `${maxPendingRequests} requests are pending already`);
      }
      const { sessionId, destinationHost, destinationRealm } = request as Fields as Record<string, string | undefined>;
      const envelope = local.newEnvelope(sessionId ?? local.newSessionId());
      const offer = this.abatement ? { ...envelope, overloadFeatures: LOSS_ALGORITHM } : envelope;
      const timeoutMs = options?.timeoutMs ?? requestTimeoutMs;
      const realm = destinationRealm ?? local.originRealm;
      const hosts = destinationHost === undefined ? this.cachedHosts(command, request, realm) : undefined;
      const fields = hosts ? { ...request, destinationHost: hosts[0] } : request;
      const pending: Pending = {
        applicationId: command.application.id,
        realm,
        host: hosts?.[0] ?? destinationHost,
        hosts,
        redirects: 0,
        fields,
        envelope: offer,
        command,
        hopByHop: envelope.hopByHop,
        bytes: this.encode(command, fields, offer),
        peerWaitMs: options?.peerWaitMs ?? peerWaitMs,
        timeoutMs,
        due: performance.now() + timeoutMs,
        tried: [],
        peer: undefined,
        wait: undefined,
        resolve,
        reject,
      };
      this.pending.set(pending.hopByHop, pending);
      this.wakeBy(pending.due);
      this.route(pending);
    });
  }

  /** RFC 6733 6.2.1: an answer that matches no request is dropped. */
  receive(peer: Peer, header: Header, bytes: Buffer): void {
    const pending = this.pending.get(header.hopByHop);
    if (!pending?.tried.includes(peer)) return;
    peer.answered++;
    let answer: AnswerOf<Command>;
    try {
      answer = decodeAnswer(pending.command, bytes);
    } catch (error) {
      this.fail(pending, 'bad-answer', `bad answer from ${peer.options.host}: ${asDiameterError(error).message}`);
      return;
    }
    this.abatement?.learn(pending.applicationId, answer);
    if (
      answer.result === 'REDIRECT_INDICATION' &&
      this.redirect(pending, peer, answer as Partial<Redirection> as Redirection)
    )
      return;
    // RFC 6733 7.1.3: another peer may do better, and one that it has failed over to still can.
    if (answer.result === 'TOO_BUSY' || answer.result === 'UNABLE_TO_DELIVER') {
      if (peer !== pending.peer || this.moveDownList(pending)) return;
      const other = this.unabated(pending, pending.tried);
      if (other) {
        this.send(pending, other);
        return;
      }
    }
    if (this.abatement && wasShed(answer)) {
      this.fail(pending, 'overload', `${peer.options.host} is overloaded, and answered ${answer.result}`);
      return;
    }
    this.finish(pending);
    pending.resolve(answer);
  }

  /** RFC 6733 5.5.4: finds a peer for each request that has no usable one. */
  reroute(): void {
    for (const pending of this.pending.values()) if (!pending.peer?.usable) this.route(pending);
  }

  stop(): void {
    this.stopped = true;
    this.alarm?.deadline.cancel();
    for (const pending of this.pending.values()) this.fail(pending, 'stopped', 'this node is stopping');
  }

  private wakeBy(due: number): void {
    if (this.alarm && this.alarm.due <= due) return;
    this.alarm?.deadline.cancel();
    const ms = Math.max(Math.ceil(due - performance.now()), SWEEP_MS);
    this.alarm = { due, deadline: new Deadline(ms, () => this.expire(due)) };
  }

  /** Judges by the time that the alarm was set for: the sockets have been read since then. */
  private expire(due: number): void {
    this.alarm = undefined;
    let next = Number.POSITIVE_INFINITY;
    for (const pending of this.pending.values()) {
      if (pending.due <= due) this.fail(pending, 'timeout', `no answer within ${pending.timeoutMs} ms`);
      else next = Math.min(next, pending.due);
    }
    if (this.pending.size > 0) this.wakeBy(Math.max(next, performance.now()));
  }

  /** A peer with the same limit would close the connection, and with it fail every other request. */
  private encode(...message: Parameters<typeof encodeRequest>): Buffer {
    const bytes = encodeRequest(...message);
    const { maxMessageBytes } = this.local.settings;
    if (bytes.length <= maxMessageBytes) return bytes;
    throw new RangeError(`a request of ${bytes.length} bytes is over the limit of ${maxMessageBytes}`);
  }

  /** A list of which no host is in reach is not used, so the redirect agent is asked again. */
  private cachedHosts(command: Command, fields: Fields, realm: string): readonly string[] | undefined {
    const to = { applicationId: command.application.id, realm };
    const hosts = this.redirects.lookUp({ command, fields, realm }, () => nextHop(this.peers, to)?.options.host);
    return hosts && this.firstInReach(to, hosts) !== undefined ? hosts : undefined;
  }

  private firstInReach({ applicationId, realm }: Destination, hosts: readonly string[]): string | undefined {
    return hosts.find((host) => nextHop(this.peers, { applicationId, realm, host }));
  }

  /** RFC 6733 6.1.8. Returns false for a redirect that cannot be followed. */
  private redirect(pending: Pending, agent: Peer, answer: Redirection): boolean {
    if (agent !== pending.peer) return true;
    const hosts = hostsOf(answer);
    if (hosts.length === 0 || ++pending.redirects > MAX_REDIRECTS) return false;
    this.redirects.learn(pending, agent.options.host, answer);
    // The agent has not served the request, so what goes on is no retransmission on that account.
    pending.tried.pop();
    pending.hosts = hosts;
    this.release(pending);
    this.route(pending);
    return true;
  }

  /** After a host of the list has declined the request. Returns false if no other is in reach. */
  private moveDownList(pending: Pending): boolean {
    const rest = pending.hosts?.filter((host) => host !== pending.host);
    if (!rest || this.firstInReach(pending, rest) === undefined) return false;
    pending.hosts = rest;
    this.route(pending);
    return true;
  }

  /** TR 23.820 6.10.2: Destination-Host names the first host of the list that has not failed. */
  private aim(pending: Pending, hosts: readonly string[]): void {
    const host = this.firstInReach(pending, hosts) ?? hosts.find((each) => each === pending.host) ?? hosts[0];
    if (host === pending.host) return;
    pending.host = host;
    const fields: Fields = { ...pending.fields, destinationHost: host };
    pending.bytes = encodeRequest(pending.command, fields, pending.envelope);
  }

  private route(pending: Pending): void {
    if (pending.hosts) this.aim(pending, pending.hosts);
    const peer = this.unabated(pending);
    if (peer) {
      this.send(pending, peer);
    } else if (nextHop(this.peers, pending)) {
      this.counts.throttled++;
      this.fail(pending, 'overload', 'held back on an overload report');
    } else if (pending.peerWaitMs === 0) {
      this.fail(pending, 'no-peer', noLink(pending));
    } else if (!pending.wait && !pending.peer?.connection) {
      // With nowhere else to go, a request stays with a SUSPECT peer, which may only be slow.
      this.release(pending);
      pending.wait = new Deadline(pending.peerWaitMs, () => this.fail(pending, 'no-peer', noLink(pending)));
    }
  }

  /** RFC 7683 5.2.2: a request that a report holds back from one host is diverted to another, if there is one. */
  private unabated(pending: Pending, except?: readonly Peer[]): Peer | undefined {
    if (this.abatement?.holdsBackFromRealm(pending)) return undefined;
    let passed = except;
    for (;;) {
      const peer = nextHop(this.peers, pending, passed);
      if (!peer || !this.abatement?.holdsBackFromHost(pending, peer)) return peer;
      if (pending.host !== undefined) return undefined;
      passed = [...(passed ?? []), peer];
    }
  }

  private send(pending: Pending, peer: Peer): void {
    const again = pending.tried.length > 0;
    this.release(pending);
    this.counts[again ? 'resent' : 'sent']++;
    pending.tried.push(peer);
    pending.peer = peer;
    peer.owed++;
    peer.watchdog.asked();
    peer.connection?.send(again ? withRetransmittedFlag(pending.bytes) : pending.bytes);
  }

  private release(pending: Pending): void {
    if (pending.peer) pending.peer.owed--;
    pending.wait?.cancel();
    pending.peer = pending.wait = undefined;
  }

  private finish(pending: Pending): void {
    this.release(pending);
    this.pending.delete(pending.hopByHop);
    // V8 chains the dead tables of a Map, which would keep every later request alive until a full collection.
    if (this.pending.size === 0) this.pending = new Map();
  }

  private fail(pending: Pending, reason: FailureReason, text: string): void {
    this.finish(pending);
    pending.reject(this.failure(pending.command, reason, text));
  }

  private failure(command: Command, reason: FailureReason, text: string): DiameterFailure {
    this.counts.failed++;
    return new DiameterFailure(reason, `${command.abbreviation}R: ${text}`);
  }
}
