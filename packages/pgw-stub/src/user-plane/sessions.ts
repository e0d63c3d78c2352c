import { Ids, type PfcpAssociations, type UsageReport } from '@reims/epc';
import { type Change, UserSession } from './session.ts';

/** The PFCP sessions of a user plane, and the requests that make, change and end them (TS 29.244 6.3). */
export class UserSessions {
  private readonly ids = new Ids();
  private readonly bySeid = new Map<number, UserSession>();
  private readonly byKey = new Map<string | number, UserSession>();
  private readonly byOwner = new Map<string, UserSession>();

  constructor(associations: PfcpAssociations, address: string) {
    const { exchange } = associations;
    associations.onChange = (peer) => this.removeAll(peer);

    exchange.handle('establishmentRequest', (request, peer) => {
      const teid = request.sender.seid;
      const response = { teid, node: address };
      if (!associations.has(peer)) return { ...response, cause: 'noAssociation' };
      this.remove(this.byOwner.get(`${peer} ${teid}`));
      const report = (usage: UsageReport) =>
        exchange.request(peer, 'reportRequest', { teid, reportType: { usage: true }, usage });
      const session = new UserSession(this.ids.next(), peer, teid, report);
      if (!this.change(session, request)) return { ...response, cause: 'ruleFailure' };
      this.bySeid.set(session.seid, session);
      this.byOwner.set(`${peer} ${teid}`, session);
      return { ...response, cause: 'accepted', sender: { seid: session.seid, address } };
    });

    exchange.handle('modificationRequest', (request, peer) => {
      const session = this.bySeid.get(request.teid ?? 0);
      if (session?.controller !== peer) return { cause: associations.has(peer) ? 'contextNotFound' : 'noAssociation' };
      return { teid: session.controllerSeid, cause: this.change(session, request) ? 'accepted' : 'ruleFailure' };
    });

    exchange.handle('deletionRequest', ({ teid = 0 }, peer) => {
      const session = this.bySeid.get(teid);
      if (session?.controller !== peer) return { cause: 'contextNotFound' };
      this.remove(session);
      return { teid: session.controllerSeid, cause: 'accepted' };
    });
  }

  get size(): number {
    return this.bySeid.size;
  }

  /** By the UE's address, or by the TEID of an uplink tunnel. */
  find(key: string | number): UserSession | undefined {
    return this.byKey.get(key);
  }

  /** Those of one control plane, or all. */
  removeAll(controller?: string): void {
    for (const session of this.bySeid.values())
      if ((controller ?? session.controller) === session.controller) this.remove(session);
  }

  private change(session: UserSession, change: Change): boolean {
    this.unindex(session);
    const applied = session.apply(change);
    for (const key of session.keys) this.byKey.set(key, session);
    return applied;
  }

  private remove(session: UserSession | undefined): void {
    if (!session) return;
    session.close();
    this.unindex(session);
    this.bySeid.delete(session.seid);
    this.byOwner.delete(`${session.controller} ${session.controllerSeid}`);
  }

  private unindex(session: UserSession): void {
    for (const key of session.keys) if (this.byKey.get(key) === session) this.byKey.delete(key);
  }
}
