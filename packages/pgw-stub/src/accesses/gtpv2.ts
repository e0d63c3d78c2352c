import { type Access, DEFAULT_AMBR, encodePco, FTEID_KINDS, type Gtpv2Interface, nonGbrQos } from '@reims/epc';
import { closeSession, openSession } from '../connection.ts';
import type { Pgw } from '../pgw.ts';
import { restoreForMme } from '../restoration/hss-based-pco.ts';
import type { Session } from '../sessions.ts';
import { type AccessSide, outcomeOf } from './access-side.ts';

export const interfaceOf = ({ access }: { access: Access }): Gtpv2Interface =>
  access === 's2a' || access === 's2b' ? access : 's5';

/** On S2b the protocol options travel as APCO. */
const optionsFor = (session: Session, bytes: Buffer | undefined) =>
  session.access === 's2b' ? { apco: bytes } : { pco: bytes };

export function ownEnd(pgw: Pgw, session: Session, plane: 'pgwControl' | 'pgwUser', teid = session.teid) {
  return { kind: FTEID_KINDS[interfaceOf(session)][plane], teid, address: pgw.node.self.address };
}

/** S5/S8, S2a and S2b (TS 29.274). */
const side: AccessSide = {
  protocol: 'gtpv2',

  async update({ epc }, session, options) {
    const { peer, ebi } = session;
    const bearer = { ebi, ...optionsFor(session, encodePco(options)) };
    const request = { teid: peer.controlTeid, bearer, ambr: DEFAULT_AMBR };
    return outcomeOf(await epc.gtpv2.request(peer.address, 'updateBearerRequest', request));
  },

  async release({ epc }, { peer, ebi }, reactivate) {
    const cause = reactivate ? 'reactivationRequested' : undefined;
    return outcomeOf(
      await epc.gtpv2.request(peer.address, 'deleteBearerRequest', { teid: peer.controlTeid, linkedEbi: ebi, cause }),
    );
  },
};

function accessOf(kind: number, rat: string | number): Access {
  if (kind === FTEID_KINDS.s2a.accessControl) return 's2a';
  if (kind === FTEID_KINDS.s2b.accessControl) return 's2b';
  return rat === 'utran' ? 'utran' : 'eutran';
}

export function serveGtpv2(pgw: Pgw): void {
  const { epc, sessions } = pgw;

  epc.gtpv2.handle('createSessionRequest', async (request, address) => {
    const { imsi, apn, sender, bearer, servingNetwork } = request;
    const access = accessOf(sender.kind, request.rat);
    const via = interfaceOf({ access });
    const answer = { teid: sender.teid, recovery: epc.paths.recoveryFor(address) };
    const user = bearer[via];
    if (!user) return { ...answer, cause: 'conditionalIeMissing' };
    if (request.pdnType === 'ipv6') return { ...answer, cause: 'pdnTypeNotSupported' };
    const opened = await openSession(pgw, {
      imsi,
      apn,
      ebi: bearer.ebi,
      access,
      side,
      servingNetwork,
      peer: { address, controlTeid: sender.teid, userTeid: user.teid },
      pco: request.apco ?? request.pco,
      recovery: request.recovery,
    });
    if (typeof opened === 'string') return { ...answer, cause: opened };
    const { session, pco } = opened;
    return {
      ...answer,
      cause: 'accepted',
      pgw: ownEnd(pgw, session, 'pgwControl'),
      address: session.address,
      ...optionsFor(session, pco),
      bearer: {
        ebi: session.ebi,
        cause: 'accepted',
        [via]: ownEnd(pgw, session, 'pgwUser'),
        qos: nonGbrQos(session.qci),
      },
    };
  });

  epc.gtpv2.handle('modifyBearerRequest', ({ teid, sender, bearer, rat, indication, recovery }, address) => {
    epc.paths.observe(address, recovery);
    // Another SGW may take the session over, and then names its own end.
    const session = sessions.withTeid(teid, sender ? undefined : address);
    if (session?.side !== side) return { cause: 'contextNotFound' };
    if (sender) {
      const stopWatchingOld = session.stopWatchingPeer;
      session.stopWatchingPeer = epc.watch(address, 'gtpv2', recovery);
      stopWatchingOld();
      session.peer = { address, controlTeid: sender.teid, userTeid: bearer?.s5?.teid ?? session.peer.userTeid };
      if (rat !== undefined) session.access = accessOf(sender.kind, rat);
      pgw.sx?.update(session);
    }
    if (indication?.pcscfRestoration) setImmediate(() => epc.inBackground(restoreForMme(pgw, session)));
    return {
      teid: session.peer.controlTeid,
      cause: 'accepted',
      bearer: bearer && { ebi: bearer.ebi, cause: 'accepted' as const },
      recovery: epc.paths.recoveryFor(address),
    };
  });

  epc.gtpv2.handle('deleteSessionRequest', ({ teid }, address) => {
    const session = sessions.withTeid(teid, address);
    if (!session) return { cause: 'contextNotFound' };
    closeSession(pgw, session);
    return { teid: session.peer.controlTeid, cause: 'accepted' };
  });
}
