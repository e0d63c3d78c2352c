import { type AnswerInit, RESULT_CODES, type RequestOf } from '@reims/diameter';
import { imsiIn, S9, S9_CCR, S9_FEATURES, S9_RAR } from '@reims/ims';
import type { Enforced, Enforcer, IpCanSession, PolicyDecision } from '../ip-can-session.ts';
import { type Pcrf, refuseOver } from '../pcrf.ts';
import type { Remote, Shared } from '../remotes.ts';

type Request = RequestOf<typeof S9_CCR>;
type Answer = AnswerInit<typeof S9_CCR>;

/** The home PCRF's end of an S9 session. It lasts for as long as it has a subsession. */
class VisitedSession implements Shared {
  private readonly subsessions = new Map<number, IpCanSession>();
  private readonly sessionId: string;
  private readonly imsi?: string;
  private readonly remote: Remote;
  readonly agreed: ReturnType<Pcrf['agree']>;

  constructor(
    private readonly pcrf: Pcrf,
    private readonly sessions: Map<string, VisitedSession>,
    request: Request,
  ) {
    this.sessionId = request.sessionId;
    this.imsi = imsiIn(request);
    this.remote = pcrf.remotes.of(S9, request);
    this.agreed = pcrf.agree(S9_FEATURES, request);
  }

  apply(changes: Request['subsessions']): Answer['decisions'] {
    const { bindings, settings } = this.pcrf;
    const added = changes.filter(({ operation }) => operation === 'ESTABLISHMENT').length;
    refuseOver(bindings.all.size + added, settings, 'maxSessions');
    return changes.map((change) => {
      const { id, operation } = change;
      const known = this.subsessions.get(id);
      if (operation === 'ESTABLISHMENT' || operation === 'TERMINATION') known?.end();
      else known?.update(change);
      if (operation !== 'ESTABLISHMENT')
        return { id, resultCode: RESULT_CODES[known ? 'SUCCESS' : 'UNKNOWN_SESSION_ID'] };
      return { id, resultCode: RESULT_CODES.SUCCESS, ...this.pcrf.initialPolicy(this.establish(change)) };
    });
  }

  lost(): void {
    for (const session of this.subsessions.values()) session.end();
  }

  resumed(): void {
    for (const session of this.subsessions.values()) void session.flush();
  }

  private establish(change: Request['subsessions'][number]): IpCanSession {
    const { id } = change;
    const { remote } = this;
    const enforcer: Enforcer = { ...this.agreed, remote, interface: 'S9', push: (decision) => this.push(id, decision) };
    const session = this.pcrf.open(this.imsi, change, enforcer, () => {
      this.subsessions.delete(id);
      if (this.subsessions.size > 0) return;
      this.sessions.delete(this.sessionId);
      remote.delete(this);
    });
    this.subsessions.set(id, session);
    this.sessions.set(this.sessionId, this);
    remote.add(this);
    return session;
  }

  private async push(id: number, decision: PolicyDecision): Promise<Enforced | undefined> {
    const { sessionId } = this;
    const decisions = [{ ...decision, id }];
    const answer = await this.remote.send(S9_RAR, { sessionId, type: 'AUTHORIZE_ONLY', decisions });
    if (!answer) return undefined;
    const own = answer.subsessions.find((subsession) => subsession.id === id);
    return { result: own?.resultCode ? S9.results.nameOf(own) : answer.result, reports: own?.reports ?? [] };
  }
}

/** TS 29.215 4.5.3, as the home PCRF of users who roam with local breakout. */
export function serveVisitedPcrfs(pcrf: Pcrf): void {
  const sessions = new Map<string, VisitedSession>();
  pcrf.node.gauge('pcrf_s9_home_sessions', 'S9 sessions in which this is the home PCRF', () => sessions.size);

  pcrf.diameter.handle(S9_CCR, (request) => {
    const { type, number, subsessions } = request;
    const known = sessions.get(request.sessionId);
    if (type !== 'UPDATE_REQUEST') known?.lost();
    if (type === 'INITIAL_REQUEST') {
      const session = new VisitedSession(pcrf, sessions, request);
      const { features } = session.agreed;
      return { result: 'SUCCESS', type, number, features, decisions: session.apply(subsessions) };
    }
    if (!known) return { result: 'UNKNOWN_SESSION_ID', type, number };
    return { result: 'SUCCESS', type, number, decisions: type === 'UPDATE_REQUEST' ? known.apply(subsessions) : [] };
  });
}
