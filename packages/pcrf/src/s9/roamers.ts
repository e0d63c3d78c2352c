import { type AnswerInit, RESULT_CODES, type RequestOf } from '@reims/diameter';
import { S9, S9_RAR } from '@reims/ims';
import { UserError } from '@reims/runtime';
import type { IpCanSession } from '../ip-can-session.ts';
import type { Pcrf } from '../pcrf.ts';
import { indicateRestoration } from '../restoration.ts';
import { HomeSession } from './home-session.ts';
import type { Subsession } from './subsession.ts';

type Request = RequestOf<typeof S9_RAR>;

/** The visited PCRF's part: users of other networks, whose PDN connections break out here. */
export class Roamers {
  private readonly byImsi = new Map<string, HomeSession>();
  private readonly bySessionId = new Map<string, HomeSession>();
  /** Longest prefix first. */
  private readonly homes: { prefix: string; host: string }[];

  constructor(private readonly pcrf: Pcrf) {
    this.homes = Object.entries(pcrf.settings.homePcrfs)
      .map(([prefix, name]) => ({ prefix, host: this.checkHome(prefix, name) }))
      .sort((one, other) => other.prefix.length - one.prefix.length);
    pcrf.node.gauge('pcrf_s9_visited_sessions', 'Roamers for whom this is the visited PCRF', () => this.byImsi.size);
    pcrf.diameter.handle(S9_RAR, (request) => this.reauthorise(request));
  }

  /** Tells the home PCRF of a roamer's new IP-CAN session. Gives nothing for a user of this network. */
  attach(ipCan: IpCanSession): Subsession | undefined {
    const { imsi = '' } = ipCan;
    const home = this.homes.find(({ prefix }) => imsi.startsWith(prefix));
    if (!home || home.host === this.pcrf.diameter.host) return undefined;
    return (this.byImsi.get(imsi) ?? this.newSession(imsi, home.host)).attach(ipCan);
  }

  private newSession(imsi: string, originHost: string): HomeSession {
    const session: HomeSession = new HomeSession(this.pcrf, imsi, this.pcrf.remotes.of(S9, { originHost }), {
      renamed: (from, to) => {
        if (from) this.bySessionId.delete(from);
        if (to) this.bySessionId.set(to, session);
      },
      ended: () => this.byImsi.delete(imsi),
    });
    this.byImsi.set(imsi, session);
    return session;
  }

  private async reauthorise(request: Request): Promise<AnswerInit<typeof S9_RAR>> {
    const session = this.bySessionId.get(request.sessionId);
    if (!session) return { result: 'UNKNOWN_SESSION_ID' };
    const subsessions = await Promise.all(
      request.decisions.map(async (decision) => {
        const result = await this.enforce(session.subsessions.get(decision.id), decision, request);
        return { id: decision.id, resultCode: RESULT_CODES[result] };
      }),
    );
    const failed = subsessions.some(({ resultCode }) => resultCode !== RESULT_CODES.SUCCESS);
    return { result: failed ? 'ERROR_SUBSESSION' : 'SUCCESS', subsessions };
  }

  private async enforce(subsession: Subsession | undefined, decision: Request['decisions'][number], request: Request) {
    if (!subsession || subsession.ipCan.ended) return 'UNKNOWN_SESSION_ID';
    const enforced = subsession.enforce(decision, this.pcrf.settings);
    const restore = decision.pcscfRestoration ?? request.pcscfRestoration;
    if (restore && indicateRestoration(this.pcrf, subsession.ipCan, 'TS 29.213 B.5')) return 'UNABLE_TO_COMPLY';
    await this.pcrf.briefly(enforced);
    return 'SUCCESS';
  }

  private checkHome(prefix: string, name: string): string {
    const { nodes, diameter } = this.pcrf.node.config;
    const host = this.pcrf.hostOf(name);
    if (nodes.some(({ fqdn, role }) => fqdn === host && role === 'pcrf')) return host;
    if (diameter.peers.some((peer) => peer.host === host || peer.relay)) return host;
    throw new UserError(`pcrf.homePcrfs.${prefix}: expected a PCRF node or a host of diameter.peers, got "${name}"`);
  }
}
