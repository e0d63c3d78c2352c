import { type AnswerOf, RESULT_CODES } from '@reims/diameter';
import { featureLists, S9_CCR, S9_FEATURES, subscriptionIdsOf } from '@reims/ims';
import { messageOf } from '@reims/runtime';
import type { IpCanSession } from '../ip-can-session.ts';
import type { Pcrf } from '../pcrf.ts';
import type { Remote, Shared } from '../remotes.ts';
import { Subsession } from './subsession.ts';

/** What an S9 session tells the table that it is in. */
export interface Listing {
  renamed(from: string | undefined, to: string | undefined): void;
  ended(): void;
}

/**
 * The visited PCRF's end of one roamer's S9 session (TS 29.215 4.5.3). Each CCR carries whatever the home PCRF does not
 * know yet, so the same code opens the session, updates it, and mends it after a failure.
 */
export class HomeSession implements Shared {
  readonly subsessions = new Map<number, Subsession>();
  /** Set while the home PCRF may be holding the session. */
  private sessionId?: string;
  private open = false;
  private number = 0;
  private lastId = 0;
  private turn = Promise.resolve();

  constructor(
    private readonly pcrf: Pcrf,
    private readonly imsi: string,
    private readonly home: Remote,
    private readonly listing: Listing,
  ) {
    home.add(this);
  }

  attach(ipCan: IpCanSession): Subsession {
    const subsession = new Subsession(++this.lastId, ipCan, () => this.resumed());
    this.subsessions.set(subsession.id, subsession);
    this.resumed();
    subsession.announced = this.turn;
    return subsession;
  }

  lost(): void {
    this.rename(undefined);
    for (const subsession of this.subsessions.values()) subsession.reset();
    this.resumed();
  }

  resumed(): void {
    this.turn = this.turn
      .then(() => this.exchange())
      .catch((error) => this.pcrf.node.log.warn({ peer: this.home.host }, messageOf(error)));
  }

  private rename(sessionId: string | undefined): void {
    this.listing.renamed(this.sessionId, sessionId);
    this.sessionId = sessionId;
    this.open = false;
    this.number = 0;
  }

  private async exchange(): Promise<void> {
    if (!this.sessionId) for (const { id, ipCan } of this.subsessions.values()) if (ipCan.ended) this.remove(id);
    const all = [...this.subsessions.values()];
    const subsessions = all.flatMap((subsession) => subsession.news() ?? []);
    if (subsessions.length === 0 || !this.home.reachable) return;

    if (!this.sessionId) this.rename(this.pcrf.diameter.newSessionId());
    const { sessionId } = this;
    const common = { sessionId, number: this.number++, subsessions };
    const last = all.every(({ ipCan }) => ipCan.ended);
    const answer = await this.home.send(
      S9_CCR,
      last
        ? { ...common, type: 'TERMINATION_REQUEST', terminationCause: 'LOGOUT' }
        : { ...common, ...(this.open ? { type: 'UPDATE_REQUEST' } : this.opening(all)) },
    );
    if (!answer || sessionId !== this.sessionId) return;
    if (last || (this.open && answer.result === 'UNKNOWN_SESSION_ID')) {
      this.lost();
      return;
    }
    this.open ||= answer.result === 'SUCCESS' || answer.result === 'ERROR_SUBSESSION';
    for (const news of subsessions) {
      if (news.operation === 'TERMINATION') this.remove(news.id);
      else if (news.operation === 'MODIFICATION') this.subsessions.get(news.id)?.reports.splice(0, news.reports.length);
      else this.established(news.id, answer);
    }
  }

  /** The home PCRF is offered only what the PGW has agreed to as well. */
  private opening(all: readonly Subsession[]) {
    const { signallingFlow, pcscfRestoration, ...releases } = S9_FEATURES;
    const enforcers = all.map(({ ipCan }) => ipCan.enforcer);
    const features = featureLists(
      ...Object.values(releases),
      ...(enforcers.some((pgw) => pgw.signallingFlow) ? [signallingFlow] : []),
      ...(enforcers.some((pgw) => pgw.restoration) ? [pcscfRestoration] : []),
    );
    return { type: 'INITIAL_REQUEST', features, subscriptionIds: subscriptionIdsOf(this.imsi) } as const;
  }

  private established(id: number, answer: AnswerOf<typeof S9_CCR>): void {
    const subsession = this.subsessions.get(id);
    if (!subsession) return;
    const decision = answer.decisions.find((candidate) => candidate.id === id);
    subsession.established = decision?.resultCode
      ? decision.resultCode === RESULT_CODES.SUCCESS
      : answer.result === 'SUCCESS';
    subsession.refused = !subsession.established;
    subsession.defaultBearer = decision?.defaultBearer;
  }

  private remove(id: number): void {
    this.subsessions.delete(id);
    if (this.subsessions.size > 0) return;
    this.rename(undefined);
    this.home.delete(this);
    this.listing.ended();
  }
}
