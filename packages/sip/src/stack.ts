import type { HeaderValues } from './message/message.ts';
import type { SipRequest } from './message/request.ts';
import type { SipResponse } from './message/response.ts';
import { OutgoingRequest, type SendOptions } from './outgoing.ts';
import { passingId } from './random.ts';
import { Receiver } from './receiver.ts';
import type { PeerMonitor, SipStackOptions } from './stack-options.ts';
import { parseNameAddr } from './syntax/name-addr.ts';
import { quote, toOctets } from './syntax/text.ts';
import { isSipUri, parseUri } from './syntax/uri.ts';
import { MAGIC_COOKIE } from './syntax/via.ts';
import {
  ClientTransaction,
  type ClientUser,
  InviteClientTransaction,
  NonInviteClientTransaction,
} from './transaction/client.ts';
import { clientKey } from './transaction/matching.ts';
import { Schedule } from './transaction/schedule.ts';
import { ServerTransaction } from './transaction/server.ts';
import { type Timers, Transaction, timersFrom } from './transaction/transaction.ts';
import { Batcher } from './transport/batcher.ts';
import type { Flow, FlowUser, Hop } from './transport/flow.ts';
import { Listener, type ListenOptions } from './transport/listener.ts';
import { type Family, Locator } from './transport/locator.ts';

/** RFC 3261 18.1.1, less the Via that is still to be added. */
const LARGEST_UDP_REQUEST = 1300 - 80;
const SENT_PROTOCOLS = { udp: 'SIP/2.0/UDP', tcp: 'SIP/2.0/TCP', tls: 'SIP/2.0/TLS' };

/** The transport and transaction layers of one SIP element. */
export class SipStack {
  readonly timers: Timers;
  readonly schedule = new Schedule();
  readonly timerCMs: number;
  readonly monitor: PeerMonitor | undefined;
  readonly listeners: Listener[] = [];
  private readonly families: Family[] = [];
  private readonly batcher: Batcher | undefined;
  private readonly locator: Locator;
  private readonly receiver: Receiver;

  constructor(private readonly options: SipStackOptions) {
    this.timers = timersFrom(options.t1Ms ?? 500);
    this.timerCMs = options.timerCMs ?? 181_000;
    this.monitor = options.monitor;
    this.batcher = options.batch && new Batcher(options.batch);
    this.locator = new Locator(options);
    this.receiver = new Receiver(this, options);
  }

  get transactionCount(): number {
    return this.receiver.servers.size + this.receiver.clients.size;
  }

  /** Requests that have come in, and are yet to get their final response. It walks every transaction. */
  get unansweredCount(): number {
    let count = 0;
    for (const each of this.receiver.servers.values()) if (each instanceof ServerTransaction && !each.answered) count++;
    return count;
  }

  /** Requests leave by the first listener of their address family, unless they are given a flow. */
  async listen(where: ListenOptions): Promise<Listener> {
    const { tap, onDrop, screen, maxMessageBytes = 65_535, maxConnections = 20_000 } = this.options;
    const batcherFor = (address: string) => (this.options.isTrusted?.(address) ? this.batcher : undefined);
    const limits = {
      maxMessageBytes,
      maxConnections,
      connectMs: this.timers.t2,
      stalledMs: this.timers.timeout,
      batcherFor,
    };
    const listener: Listener = await Listener.open(where, limits, {
      tap,
      message: (octets, flow) => {
        const verdict = screen?.(octets);
        if (verdict) void verdict.then((taken) => taken && !listener.closed && this.receiver.receive(octets, flow));
        else this.receiver.receive(octets, flow);
      },
      keepAlive: (octets, flow) => this.receiver.keepAlive(octets, flow),
      dropped: (cause, flow) => onDrop?.(cause, flow),
      disconnected: (flow, refused) => this.monitor?.disconnected(flow.address, refused, flow.port),
    });
    this.listeners.splice(0, this.listeners.length, ...this.listeners.filter(({ closed }) => !closed), listener);
    const family = listener.address.includes(':') ? 6 : 4;
    if (!this.families.includes(family)) this.families.push(family);
    return listener;
  }

  listenerFor(address: string): Listener {
    const ipv6 = address.includes(':');
    const listener =
      this.listeners.find((each) => !each.secure && each.address.includes(':') === ipv6) ?? this.listeners[0];
    if (!listener) throw new Error('the SIP stack has no listener');
    return listener;
  }

  /** Sends a copy of the request, with our Via on top, in a client transaction. */
  send(request: SipRequest, options: SendOptions = {}): OutgoingRequest {
    return new OutgoingRequest(this, request, options);
  }

  /** Sends the ACK of a 2xx, which has no transaction. */
  sendAck(ack: SipRequest, flow?: Flow): void {
    if (flow) {
      this.sendAckOn(ack, flow);
      return;
    }
    const routed = ack.clone();
    this.locate(routed, (hops) =>
      this.sendAckThrough(
        routed,
        hops.filter((hop) => !this.monitor?.isDead(hop.address)),
      ),
    );
  }

  /** A failure response whose Warning header names the cause. It is reported if and when it is sent. */
  refusal(request: SipRequest, status: number, cause: string, headers: HeaderValues = {}): SipResponse {
    const warning = `399 ${this.options.name} ${quote(toOctets(cause))}`;
    const response = request.response(status, { headers: { ...headers, Warning: warning } });
    response.cause = cause;
    return response;
  }

  refuse(transaction: ServerTransaction, status: number, cause: string, headers?: HeaderValues): void {
    if (!transaction.answered) transaction.respond(this.refusal(transaction.request, status, cause, headers));
  }

  /** Fails every request that awaits this peer, and closes our connections to it. */
  abandonPeer(address: string, cause: string): void {
    const waiting = this.receiver.clients
      .values()
      .filter((each) => each instanceof ClientTransaction)
      .filter(({ flow }) => flow.address === address);
    for (const listener of this.listeners) listener.disconnect(address, cause);
    for (const transaction of waiting) transaction.fail('transport', cause);
  }

  /** Requests in flight end without an outcome. */
  async close(): Promise<void> {
    for (const table of [this.receiver.clients, this.receiver.servers]) {
      for (const each of table.values()) if (each instanceof Transaction) each.terminate();
      table.clear();
    }
    this.schedule.clear();
    this.locator.close();
    await Promise.all(this.listeners.map((listener) => listener.close()));
  }

  /** Finds the next hops, and reorders the request for a strict router (RFC 3261 16.6 steps 6 and 7). */
  locate(request: SipRequest, found: (hops: Hop[]) => void): void {
    const route = request.route;
    const target = route ?? parseUri(request.uri);
    if (route && !route.params.has('lr')) {
      request.append('Route', `<${request.uri}>`);
      request.uri = parseNameAddr(request.shift('Route') ?? '').uri;
    }
    const large = () => request.size > LARGEST_UDP_REQUEST;
    const hops = isSipUri(target) ? this.locator.locate(target, this.families, large) : [];
    if (Array.isArray(hops)) found(hops);
    else hops.then(found).catch(this.options.onError);
  }

  /** Returns the new branch. */
  addVia(request: SipRequest, flow: Flow, params = ''): string {
    const branch = MAGIC_COOKIE + passingId();
    // Between trusted peers there is no NAT to get through.
    const rport = flow.transport === 'udp' && !this.options.isTrusted?.(flow.address) ? ';rport' : '';
    request.prepend(
      'Via',
      `${SENT_PROTOCOLS[flow.transport]} ${flow.listener.sentBy};branch=${branch}${rport}${params}`,
    );
    return branch;
  }

  startClient(request: SipRequest, branch: string, flow: Flow, user: ClientUser): ClientTransaction {
    const { clients } = this.receiver;
    const { timers, schedule } = this;
    const setup = { table: clients, key: clientKey(branch, request.method), timers, schedule, request, flow, user };
    const transaction =
      request.method === 'INVITE' ? new InviteClientTransaction(setup) : new NonInviteClientTransaction(setup);
    clients.set(setup.key, transaction);
    this.monitor?.asked(flow.address);
    return transaction;
  }

  /** Nothing answers an ACK, so only a connection that fails to open sends it on to the next hop. */
  private sendAckThrough(ack: SipRequest, hops: Hop[]): void {
    const [hop] = hops;
    if (!hop) return;
    const others = hops.slice(1);
    const flow = this.listenerFor(hop.address).flowTo(hop);
    const user = others.length > 0 ? { flowFailed: () => this.sendAckThrough(ack, others) } : undefined;
    this.sendAckOn(ack, flow, user);
    if (user) this.schedule.after(this.timers.t4, () => flow.release(user));
  }

  private sendAckOn(ack: SipRequest, flow: Flow, user?: FlowUser): void {
    const copy = ack.clone();
    this.addVia(copy, flow);
    flow.send(copy.toString(), user);
  }
}
