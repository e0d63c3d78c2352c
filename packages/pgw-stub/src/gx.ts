import { type AnswerOf, DiameterFailure, type DiameterNode, type RequestInit } from '@reims/diameter';
import { is3gpp } from '@reims/epc';
import { featureLists, GX, GX_CCR, GX_FEATURES, subscriptionIdsOf } from '@reims/ims';
import { type NodeContext, PauseWatch } from '@reims/runtime';
import { Pacer } from './pacer.ts';
import type { Session } from './sessions.ts';

type Request = Omit<RequestInit<typeof GX_CCR>, 'number'>;

interface GxSession {
  readonly id: string;
  readonly session: Session;
  nextNumber: number;
  /** The PCRF has accepted it. */
  open: boolean;
}

export interface GxEvents {
  decided(session: Session, decision: AnswerOf<typeof GX_CCR>): void;
  /** `established`: the UE has its PDN connection already. */
  refused(session: Session, established: boolean): void;
  /** The PCRF has restarted or has given this node up, and knows nothing of the rules that it gave. */
  forgotten(session: Session): void;
}

/** Terminations kept for a PCRF that is out of reach. Any more are left for it to find out by itself. */
const MAX_OWED_TERMINATIONS = 100_000;

/** One Gx session for each PDN connection. A PDN connection outlives its PCRF, and gets a new session at its return. */
export class Gx {
  private readonly byId = new Map<string, GxSession>();
  private readonly bySession = new Map<Session, GxSession>();
  /** PDN connections that lack a Gx session, and Gx sessions that are yet to be checked (if open) or ended. */
  private readonly owed = new Set<Session | GxSession>();
  private readonly catchUp: Pacer<Session | GxSession>;

  /** @param host The PCRF. With none, every PDN connection goes by local policy. */
  constructor(
    private readonly node: NodeContext,
    private readonly diameter: DiameterNode,
    private readonly host: string | undefined,
    private readonly events: GxEvents,
  ) {
    const { updatesPerSecond, retryMs } = node.config.pgw;
    this.catchUp = new Pacer(updatesPerSecond, (item) => {
      if (this.owed.delete(item)) this.inBackground(this.settle(item));
    });
    const retrier = setInterval(() => this.retry(), retryMs);
    // The PCRF may have given this node up over a connection that never closed.
    const pauses = new PauseWatch(node.config.diameter.watchdogMs, () => this.doubtAll());
    node.onStop(() => {
      pauses.stop();
      clearInterval(retrier);
      this.catchUp.stop();
    });
    diameter.on('up', (peer) => {
      if (peer.host === host && peer.restarted) this.startOver();
      else if (peer.host === host) this.doubtAll();
      this.retry();
    });
    node.gauge('pgw_gx_sessions', 'Gx sessions', () => this.byId.size);
    node.gauge('pgw_gx_owed', 'Gx sessions to open, check or end once the PCRF is back', () => this.owed.size);
  }

  sessionWithId(id: string): Session | undefined {
    return this.byId.get(id)?.session;
  }

  async open(session: Session, established = false): Promise<void> {
    if (!this.host) return;
    if (!this.reachable) return void this.owed.add(session);
    const gx = { id: this.diameter.newSessionId(), session, nextNumber: 0, open: false };
    this.byId.set(gx.id, gx);
    this.bySession.set(session, gx);
    const answer = await this.send(gx, this.initialRequest(session));
    gx.open = answer?.result === 'SUCCESS';
    if (answer && gx.open && !session.closed) return this.events.decided(session, answer);
    // With no answer, the PCRF may hold the session all the same.
    const held = !answer || gx.open;
    this.remove(gx);
    if (held) this.inBackground(this.terminate(gx));
    if (session.closed) return;
    if (answer) this.events.refused(session, established);
    else this.owed.add(session);
  }

  /** Tells the PCRF of rules for which no bearer could be had (TS 29.212 4.5.12). */
  async reportFailure(session: Session, names: string[]): Promise<void> {
    const gx = this.bySession.get(session);
    const reports = [{ names, status: 'INACTIVE', failure: 'RESOURCE_ALLOCATION_FAILURE' }] as const;
    const answer = gx && (await this.send(gx, { type: 'UPDATE_REQUEST', reports }));
    if (gx && answer) this.updated(gx, answer);
  }

  /** Whether a PCRF holds the session and is within reach, as far as is known. */
  governs(session: Session): boolean {
    return this.reachable && this.bySession.get(session)?.open === true;
  }

  /** The same, but asks: a frozen PCRF shows only by its silence. */
  async confirms(session: Session): Promise<boolean> {
    const gx = this.governs(session) ? this.bySession.get(session) : undefined;
    const answer = gx && (await this.send(gx, { type: 'UPDATE_REQUEST' }, this.node.config.detector.deadMs));
    if (answer?.result !== 'SUCCESS') return false;
    if (!session.closed) this.events.decided(session, answer);
    return true;
  }

  close(session: Session): void {
    this.owed.delete(session);
    const gx = this.bySession.get(session);
    if (!gx?.open) return;
    this.remove(gx);
    this.inBackground(this.terminate(gx));
  }

  private settle(item: Session | GxSession): Promise<void> {
    if (!('id' in item)) return this.open(item, true);
    return item.open ? this.check(item) : this.terminate(item);
  }

  /** Only the PCRF knows whether it kept the sessions while this node was out of its reach, so it is asked. */
  private doubtAll(): void {
    for (const gx of this.byId.values()) if (gx.open) this.owed.add(gx);
  }

  private async check(gx: GxSession): Promise<void> {
    const answer = await this.send(gx, { type: 'UPDATE_REQUEST' });
    if (answer) this.updated(gx, answer);
    else if (gx.open) this.owed.add(gx);
  }

  private updated(gx: GxSession, answer: AnswerOf<typeof GX_CCR>): void {
    if (!gx.open) return;
    if (answer.result === 'SUCCESS') this.events.decided(gx.session, answer);
    else if (answer.result === 'UNKNOWN_SESSION_ID') this.reopen(gx);
  }

  private reopen(gx: GxSession): void {
    this.remove(gx);
    this.owed.add(gx.session);
    this.catchUp.add(gx.session);
    this.events.forgotten(gx.session);
  }

  private get reachable(): boolean {
    return this.diameter.canReach(GX, { host: this.host });
  }

  private initialRequest({ imsi, address, apn, access, side, peer, qci }: Session): Request {
    const { pcscfRestoration, ...always } = GX_FEATURES;
    const offered = [...Object.values(always), ...(this.node.config.restoration.pcrfBased ? [pcscfRestoration] : [])];
    return {
      type: 'INITIAL_REQUEST',
      features: featureLists(...offered),
      subscriptionIds: subscriptionIdsOf(imsi),
      networkRequests: 'SUPPORTED',
      address,
      apn,
      ipCanType: side.protocol === 'gtpv1' ? '3GPP-GPRS' : is3gpp(access) ? '3GPP-EPS' : 'Non-3GPP-EPS',
      ratType: access === 'eutran' ? 'EUTRAN' : access === 'utran' ? 'UTRAN' : 'WLAN',
      accessGateways: [peer.address],
      defaultBearer: { qci },
    };
  }

  private async terminate(gx: GxSession): Promise<void> {
    const answer = this.reachable && (await this.send(gx, { type: 'TERMINATION_REQUEST', terminationCause: 'LOGOUT' }));
    if (!answer && this.owed.size < MAX_OWED_TERMINATIONS) this.owed.add(gx);
  }

  /** Nothing, if the request is worth making again. */
  private async send(
    gx: GxSession,
    request: Request,
    timeoutMs?: number,
  ): Promise<AnswerOf<typeof GX_CCR> | undefined> {
    try {
      const ends = { sessionId: gx.id, destinationHost: this.host, number: gx.nextNumber++ };
      const answer = await this.diameter.request(GX_CCR, { ...request, ...ends }, { timeoutMs });
      return answer.result === 'TOO_BUSY' || answer.result === 'UNABLE_TO_DELIVER' ? undefined : answer;
    } catch (error) {
      if (!(error instanceof DiameterFailure)) throw error;
      this.node.log.debug({ imsi: gx.session.imsi }, error.message);
      return undefined;
    }
  }

  private startOver(): void {
    for (const item of this.owed) if ('id' in item) this.owed.delete(item);
    for (const gx of this.byId.values()) if (gx.open) this.reopen(gx);
  }

  private retry(): void {
    if (this.owed.size > 0 && this.reachable) for (const item of this.owed) this.catchUp.add(item);
  }

  private remove(gx: GxSession): void {
    gx.open = false;
    this.owed.delete(gx);
    this.byId.delete(gx.id);
    this.bySession.delete(gx.session);
  }

  private inBackground(procedure: Promise<void>): void {
    procedure.catch((error) => this.node.log.error({ err: error }, 'a Gx procedure failed'));
  }
}
