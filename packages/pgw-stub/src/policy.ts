import type { DiameterNode, RequestOf } from '@reims/diameter';
import { GX_RAR, pcscfAddressOf } from '@reims/ims';
import { alignBearers } from './bearers.ts';
import { closeSession, releaseSession } from './connection.ts';
import type { GxEvents } from './gx.ts';
import type { Pgw } from './pgw.ts';
import { notePcscf } from './restoration/monitoring.ts';
import { restoreForPcrf } from './restoration/pcrf-based.ts';
import { rulesOutlivingPcrf } from './restoration/pcrf-bypass.ts';
import type { Session } from './sessions.ts';

type Decision = Pick<RequestOf<typeof GX_RAR>, 'install' | 'remove'>;

/** Stands for the rule that named the UE's P-CSCF, after the PCRF that gave it has restarted. */
const FORGOTTEN_RULE = '';

/** TS 29.212 4.5.2. */
function applyRules(pgw: Pgw, session: Session, { install, remove }: Decision): void {
  const hadRules = session.mediaRules.size > 0;
  for (const name of remove.flatMap(({ names }) => names)) {
    session.pcscfs.delete(name);
    session.mediaRules.delete(name);
  }
  for (const rule of install.flatMap(({ definitions }) => definitions)) {
    const pcscf = pcscfAddressOf(rule);
    if (pcscf) {
      session.pcscfs.delete(FORGOTTEN_RULE);
      notePcscf(pgw, session, rule.name, pgw.pcscfs.identify(pcscf));
    } else {
      // A change to a rule need only give what differs.
      const old = session.mediaRules.get(rule.name);
      const flows = rule.flows.length > 0 ? rule.flows : (old?.flows ?? []);
      session.mediaRules.set(rule.name, { ...rule, flows, qos: rule.qos ?? old?.qos });
    }
  }
  realign(pgw, session, hadRules);
}

/**
 * After this turn of the event loop, so that the answer to whatever brought the rules leaves first.
 * @param hadRules Their bearer may still be on its way, and so not yet among the session's.
 */
function realign(pgw: Pgw, session: Session, hadRules: boolean): void {
  if (!hadRules && session.mediaRules.size + session.bearers.size === 0) return;
  setImmediate(() => pgw.epc.inBackground(session.turns.take(() => alignBearers(pgw, session))));
}

export const gxEvents = (pgw: () => Pgw): GxEvents => ({
  decided(session, decision) {
    session.qci = decision.defaultBearer?.qci ?? session.qci;
    applyRules(pgw(), session, decision);
  },

  refused(session, established) {
    if (established) pgw().epc.inBackground(session.turns.take(() => releaseSession(pgw(), session, false)));
    else closeSession(pgw(), session);
  },

  /** Nobody is left to remove the rules of a call, so they go now, or once idle. The UE's P-CSCF is still worth knowing. */
  forgotten(session) {
    const pcscf = [...session.pcscfs.values()].at(-1);
    session.pcscfs.clear();
    if (pcscf) session.pcscfs.set(FORGOTTEN_RULE, pcscf);
    const hadRules = session.mediaRules.size > 0;
    const kept = rulesOutlivingPcrf(pgw(), session);
    session.mediaRules.clear();
    for (const rule of kept) session.mediaRules.set(rule.name, rule);
    realign(pgw(), session, hadRules);
  },
});

export function serveGx(pgw: Pgw, diameter: DiameterNode): void {
  diameter.handle(GX_RAR, (request) => {
    const session = pgw.gx.sessionWithId(request.sessionId);
    if (!session) return { result: 'UNKNOWN_SESSION_ID' };
    applyRules(pgw, session, request);
    if (request.pcscfRestoration && pgw.node.config.restoration.pcrfBased) {
      // TS 23.380 5.5.2: the answer is step 8, and comes first.
      setImmediate(() => pgw.epc.inBackground(restoreForPcrf(pgw, session)));
    }
    return { result: 'SUCCESS' };
  });
}
