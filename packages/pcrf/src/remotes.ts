import type { AnswerOf, Application, Command, DiameterNode, RequestInit } from '@reims/diameter';
import { messageOf, type NodeContext } from '@reims/runtime';
import pLimit, { type LimitFunction } from 'p-limit';

/** A session that is shared with another node. */
export interface Shared {
  /** That node has restarted, or has been out of reach for too long. */
  lost(): void;
  /** It is within reach again. */
  resumed?(): void;
}

interface Origin {
  readonly originHost: string;
  readonly originRealm?: string;
  readonly originStateId?: number;
}

/** Another node, next to this one or behind a relay, and the sessions shared with it. */
export class Remote {
  private readonly sessions = new Set<Shared>();
  private readonly limit: LimitFunction;
  private realm?: string;
  private stateId?: number;
  private away = false;
  private grace?: NodeJS.Timeout;

  constructor(
    private readonly node: NodeContext,
    private readonly diameter: DiameterNode,
    private readonly application: Application,
    readonly host: string,
  ) {
    this.limit = pLimit(node.config.pcrf.requestsAtOnce);
  }

  get reachable(): boolean {
    return this.diameter.canReach(this.application, { host: this.host });
  }

  get idle(): boolean {
    return this.sessions.size + this.limit.activeCount + this.limit.pendingCount === 0;
  }

  add(session: Shared): void {
    this.sessions.add(session);
    if (!this.reachable) this.startGrace();
  }

  delete(session: Shared): void {
    this.sessions.delete(session);
  }

  /**
   * Requests leave in order, and never within the call, so an answer that a handler returns goes first.
   * Gives `undefined` if the node did not get to judge the request.
   */
  send<C extends Command>(command: C, request: Omit<RequestInit<C>, 'destinationHost'>) {
    return this.limit(async (): Promise<AnswerOf<C> | undefined> => {
      if (!this.reachable) return undefined;
      const addressed = { ...request, destinationHost: this.host, destinationRealm: this.realm };
      try {
        const answer = await this.diameter.request(command, addressed as unknown as RequestInit<C>);
        const { result } = answer as AnswerOf<Command>;
        return result === 'UNABLE_TO_DELIVER' || result === 'TOO_BUSY' ? undefined : answer;
      } catch (error) {
        this.node.log.warn({ peer: this.host }, messageOf(error));
        return undefined;
      }
    });
  }

  /** RFC 6733 8.16: a new Origin-State-Id says that the earlier sessions are gone. */
  identify(origin?: Origin): void {
    const peer = this.diameter.peers().find(({ host }) => host === this.host);
    const before = this.stateId;
    this.realm = origin?.originRealm ?? peer?.realm ?? this.realm;
    this.stateId = peer?.originStateId ?? origin?.originStateId ?? before;
    if (before !== undefined && before !== this.stateId) this.lose('has restarted');
  }

  linksChanged(): void {
    if (!this.reachable) {
      if (!this.away) this.startGrace();
    } else if (this.away) {
      this.away = false;
      clearTimeout(this.grace);
      this.grace = undefined;
      this.identify();
      for (const session of [...this.sessions]) session.resumed?.();
    }
  }

  private startGrace(): void {
    this.away = true;
    this.grace ??= setTimeout(() => {
      this.grace = undefined;
      this.lose('is out of reach');
    }, this.node.config.pcrf.peerGraceMs).unref();
  }

  private lose(reason: string): void {
    if (this.sessions.size === 0) return;
    this.node.log.warn({ peer: this.host, sessions: this.sessions.size }, `sessions dropped: the peer ${reason}`);
    for (const session of [...this.sessions]) session.lost();
  }
}

export class Remotes {
  private readonly known = new Map<string, Remote>();

  constructor(
    private readonly node: NodeContext,
    private readonly diameter: DiameterNode,
  ) {
    const review = () => {
      for (const remote of this.known.values()) remote.linksChanged();
    };
    diameter.on('up', review).on('down', review);
  }

  /** To be called before a session with that node is opened, and followed at once by `add`. */
  of(application: Application, origin: Origin): Remote {
    const host = origin.originHost.toLowerCase();
    const key = `${application.id} ${host}`;
    let remote = this.known.get(key);
    if (!remote) {
      for (const [other, { idle }] of this.known) if (idle) this.known.delete(other);
      remote = new Remote(this.node, this.diameter, application, host);
      this.known.set(key, remote);
    }
    remote.identify(origin);
    return remote;
  }
}
