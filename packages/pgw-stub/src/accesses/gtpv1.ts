import { encodePco, GPRS_QOS } from '@reims/epc';
import { closeSession, openSession } from '../connection.ts';
import type { Pgw } from '../pgw.ts';
import { restoreForMme } from '../restoration/hss-based-pco.ts';
import { type AccessSide, outcomeOf } from './access-side.ts';

/** Gn (TS 29.060). */
const side: AccessSide = {
  protocol: 'gtpv1',

  async update({ epc }, { peer, ebi }, options) {
    const request = { teid: peer.controlTeid, nsapi: ebi, pco: encodePco(options) };
    return outcomeOf(await epc.gtpv1.request(peer.address, 'updatePdpRequest', request));
  },

  async release({ epc }, { peer, ebi }, reactivate) {
    const cause = reactivate ? 'reactivationRequested' : undefined;
    const request = { teid: peer.controlTeid, cause, teardown: true, nsapi: ebi } as const;
    return outcomeOf(await epc.gtpv1.request(peer.address, 'deletePdpRequest', request));
  },
};

export function serveGtpv1(pgw: Pgw): void {
  const { epc, sessions, node } = pgw;

  epc.gtpv1.handle('createPdpRequest', async (request, address) => {
    const { imsi, apn, nsapi, controlTeid, userTeid, servingNetwork, pco, recovery } = request;
    const peer = { address, controlTeid, userTeid };
    const answer = { teid: controlTeid, recovery: epc.paths.recoveryFor(address) };
    const opened = await openSession(pgw, {
      imsi,
      apn,
      ebi: nsapi,
      access: 'utran',
      side,
      peer,
      servingNetwork,
      pco,
      recovery,
    });
    if (typeof opened === 'string') return { ...answer, cause: opened };
    const { session } = opened;
    return {
      ...answer,
      cause: 'accepted',
      reordering: false,
      userTeid: session.teid,
      controlTeid: session.teid,
      chargingId: session.teid,
      address: session.address,
      pco: opened.pco,
      gsnAddresses: [node.self.address, node.self.address],
      qos: GPRS_QOS,
    };
  });

  epc.gtpv1.handle('updatePdpRequest', ({ teid, indication }, address) => {
    const session = sessions.withTeid(teid, address);
    if (!session) return { cause: 'contextNotFound' };
    if (indication?.pcscfRestoration) setImmediate(() => epc.inBackground(restoreForMme(pgw, session)));
    return { teid: session.peer.controlTeid, cause: 'accepted' };
  });

  epc.gtpv1.handle('deletePdpRequest', ({ teid }, address) => {
    const session = sessions.withTeid(teid, address);
    if (!session) return { cause: 'contextNotFound' };
    closeSession(pgw, session);
    return { teid: session.peer.controlTeid, cause: 'accepted' };
  });
}
