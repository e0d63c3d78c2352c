import { EventEmitter } from 'node:events';
import type { Application } from '../dictionary/application.ts';
import type { AnswerOf, Command, RequestInit } from '../dictionary/command.ts';
import { DIAMETER_PORT, type DiameterOptions } from '../options.ts';
import { LocalNode } from '../peer/local.ts';
import { type DisconnectCause, Peer, type PeerOwner } from '../peer/peer.ts';
import { Reception } from '../peer/reception.ts';
import type { PeerState } from '../peer/state-table.ts';
import type { WatchdogState } from '../peer/watchdog.ts';
import { TCP } from '../transport/tcp.ts';
import type { Listener } from '../transport/transport.ts';
import { Client, type RequestOptions } from './client.ts';
import { Abatement } from './overload.ts';
import { nextHop } from './routing.ts';
import { type Handler, Server } from './server.ts';

export interface PeerStatus {
  readonly host: string;
  readonly address: string;
  /** Requests are routed to it. */
  readonly up: boolean;
  readonly state: PeerState;
  readonly watchdog: WatchdogState;
  /** These two are as it last gave them. */
  readonly realm?: string;
  readonly originStateId?: number;
}

export interface DiameterEvents {
  /** `restarted`: its Origin-State-Id is not what it was when it was last up, so it has lost its sessions. */
  up: [peer: PeerStatus & { readonly restarted: boolean }];
  down: [peer: PeerStatus & { readonly reason: string }];
}

function statusOf({ options: { host, address }, usable, state, watchdog, capabilities }: Peer): PeerStatus {
  return {
    host,
    address,
    up: usable,
    state,
    watchdog: watchdog.state,
    realm: capabilities?.realm,
    originStateId: capabilities?.originStateId,
  };
}

/** A Diameter endpoint: client and server of its applications, towards its configured peers. */
export class DiameterNode extends EventEmitter<DiameterEvents> {
  /** The TCP port, which once started is the one listened on. */
  port: number;
  private readonly local: LocalNode;
  private readonly table: Peer[];
  private readonly redirectAgents: Peer[];
  private readonly reception: Reception;
  private readonly client: Client;
  private readonly server: Server;
  private readonly listeningOn: Listener[] = [];
  /** What the last event said of each peer. */
  private readonly announced = new Map<Peer, PeerStatus>();
  private stopping?: Promise<void>;

  constructor(options: DiameterOptions) {
    super();
    const owner: PeerOwner = {
      message: (peer, connection, header, bytes) => {
        if (header.request) void this.server.receive(peer, connection, header, bytes);
        else this.client.receive(peer, header, bytes);
      },
      changed: (peer, reason) => this.peerChanged(peer, reason),
    };
    this.port = options.port ?? DIAMETER_PORT;
    this.local = new LocalNode(options);
    this.table = options.peers.map((peer) => new Peer(this.local, peer, owner));
    this.redirectAgents = this.table.filter((peer) => peer.options.redirects);
    this.reception = new Reception(this.local, this.table);
    this.client = new Client(this.local, this.table, options.obeysOverload ? new Abatement() : undefined);
    this.server = new Server(this.local, options.overloadReporter);
  }

  get host(): string {
    return this.local.originHost;
  }

  get realm(): string {
    return this.local.originRealm;
  }

  /** Requests that await their answer or their handler. */
  get pending(): number {
    return this.client.size + this.server.size;
  }

  /** Requests so far, by what became of them. */
  get counts() {
    return { ...this.client.counts, ...this.server.counts };
  }

  /** For each peer, how many of this node's requests it has yet to answer, and how many it has answered. */
  requestsByPeer() {
    return this.client.byPeer();
  }

  /** Returns once it listens. It waits for no peer. */
  async start(): Promise<void> {
    const { address, settings } = this.local;
    for (const transport of new Set([TCP, ...this.table.map((peer) => peer.transport)])) {
      const listener = await transport.listen({ address, port: this.port }, settings, (channel) =>
        this.reception.admit(transport, channel),
      );
      this.listeningOn.push(listener);
      this.port = listener.port;
    }
    for (const peer of this.table) peer.start();
  }

  /** Lets running handlers answer, fails this node's own requests, and takes leave of each peer with DPR. */
  stop(cause: DisconnectCause = 'REBOOTING'): Promise<void> {
    this.stopping ??= this.shutDown(cause);
    return this.stopping;
  }

  /**
   * Goes to `destinationHost` if the request has one, else to a peer of `destinationRealm` (default: this node's).
   * Resolves to the answer, whatever its result; rejects with a `DiameterFailure` if there is none.
   */
  request<C extends Command>(command: C, request: RequestInit<C>, options?: RequestOptions): Promise<AnswerOf<C>> {
    return this.client.request(command, request, options);
  }

  /** A `DiameterError` from the handler is answered with its result, any other exception with UNABLE_TO_COMPLY. */
  handle<C extends Command>(command: C, handler: Handler<C>): void {
    this.server.handle(command, handler);
  }

  /** For a session of several requests, each of which then gives it as `sessionId`. */
  newSessionId(): string {
    return this.local.newSessionId();
  }

  /** Whether a request would leave at once, for more than a redirect agent. */
  canReach(application: Application, { host, realm = this.realm }: { host?: string; realm?: string } = {}): boolean {
    return nextHop(this.table, { applicationId: application.id, host, realm }, this.redirectAgents) !== undefined;
  }

  /** Sends each peer in use a DWR, unless it owes an answer to one. Tells whether any owed none. */
  probe(): boolean {
    return this.table.filter((peer) => peer.usable && peer.watchdog.check()).length > 0;
  }

  peers(): PeerStatus[] {
    return this.table.map(statusOf);
  }

  private async shutDown(cause: DisconnectCause): Promise<void> {
    for (const listener of this.listeningOn) listener.close();
    this.reception.close();
    await this.server.drain();
    this.client.stop();
    await Promise.all(this.table.map((peer) => peer.stop(cause)));
  }

  private peerChanged(peer: Peer, reason: string): void {
    this.client.reroute();
    const before = this.announced.get(peer);
    const now = statusOf(peer);
    if (now.up === (before?.up ?? false)) return;
    this.announced.set(peer, now);
    if (now.up) {
      const restarted = before !== undefined && before.originStateId !== now.originStateId;
      this.local.log.info({ peer: now.host, restarted }, 'Diameter peer up');
      this.emit('up', { ...now, restarted });
    } else {
      this.local.log[this.stopping ? 'debug' : 'warn']({ peer: now.host }, `Diameter peer down: ${reason}`);
      this.emit('down', { ...now, reason });
    }
  }
}
