import { DEFAULT_AMBR, FTEID_KINDS, type Gtpv2Interface, is3gpp, nonGbrQos, readPco } from '@reims/epc';
import { createBearer, deleteBearers, modifyBearer, updateOptions } from '../bearers.ts';
import type { Pdn } from '../contexts.ts';
import type { Mme } from '../mme.ts';
import { releaseForPgw } from '../release.ts';
import { DEFAULT_QCI, type Gateway, pdnOf } from './gateway.ts';

const interfaceOf = ({ ue: { access } }: Pdn): Gtpv2Interface => (access === 's2a' || access === 's2b' ? access : 's5');

/** Our end of the control or the user tunnel. */
export function ownEnd(mme: Mme, pdn: Pdn, plane: 'accessControl' | 'accessUser', teid = pdn.teid) {
  return { kind: FTEID_KINDS[interfaceOf(pdn)][plane], teid, address: mme.node.self.address };
}

export const ratOf = ({ access }: Pdn['ue']) => (access === 'eutran' || access === 'utran' ? access : 'wlan');

/** S5/S8, S2a and S2b (TS 29.274). On S2b the protocol options travel as APCO. */
export const gtpv2Gateway: Gateway = {
  protocol: 'gtpv2',

  async create(mme, pdn, pgw, pco) {
    const { ue, apn, ebi } = pdn;
    const via = interfaceOf(pdn);
    const response = await mme.epc.gtpv2.request(pgw, 'createSessionRequest', {
      imsi: ue.imsi,
      servingNetwork: mme.node.config.mme.plmn,
      rat: ratOf(ue),
      indication: via === 's2a' && readPco(pco).reselection ? { wlcpModification: true } : undefined,
      sender: ownEnd(mme, pdn, 'accessControl'),
      apn,
      selectionMode: 0,
      pdnType: 'ipv4',
      address: '0.0.0.0',
      ambr: DEFAULT_AMBR,
      [via === 's2b' ? 'apco' : 'pco']: pco,
      bearer: { ebi, [via]: ownEnd(mme, pdn, 'accessUser'), qos: nonGbrQos(DEFAULT_QCI) },
      recovery: mme.epc.paths.recoveryFor(pgw),
    });
    if (typeof response === 'string') return 'silence';
    const { cause, address, bearer, recovery } = response;
    const user = bearer?.[via];
    if (cause !== 'accepted' || !response.pgw || !address || !user) return { refusal: cause, recovery };
    const tunnel = { pgw, controlTeid: response.pgw.teid, userTeid: user.teid };
    const qci = bearer.qos?.qci ?? DEFAULT_QCI;
    return { link: { ...tunnel, address, qci, pco: response.apco ?? response.pco }, recovery };
  },

  remove: (mme, pdn, link) =>
    mme.epc.gtpv2.request(link.pgw, 'deleteSessionRequest', { teid: link.controlTeid, linkedEbi: pdn.ebi }),

  async indicateRestoration(mme, _, link) {
    const request = { teid: link.controlTeid, indication: { pcscfRestoration: true } };
    const response = await mme.epc.gtpv2.request(link.pgw, 'modifyBearerRequest', request);
    return typeof response === 'object' && response.cause === 'accepted';
  },
};

export function serveGtpv2(mme: Mme): void {
  const { gtpv2 } = mme.epc;
  const notFound = { cause: 'contextNotFound' } as const;

  // A PGW that was frozen answers after we have given up, and would keep a session that nobody uses.
  gtpv2.listen('createSessionResponse', ({ teid, pgw, bearer }, peer) => {
    if (!pgw || pdnOf(mme, teid, peer)) return;
    void gtpv2.request(peer, 'deleteSessionRequest', { teid: pgw.teid, linkedEbi: bearer?.ebi });
  });

  gtpv2.handle('updateBearerRequest', async (request, pgw) => {
    const pdn = pdnOf(mme, request.teid, pgw);
    if (!pdn) return notFound;
    const { ebi, qos, tft, pco, apco } = request.bearer;
    const cause = await (ebi === pdn.ebi
      ? updateOptions(mme, pdn, apco ?? pco ?? request.pco)
      : modifyBearer(mme, pdn, { ebi, qos, tft }));
    return { teid: pdn.link.controlTeid, cause, bearer: { ebi, cause } };
  });

  gtpv2.handle('createBearerRequest', async ({ teid, bearer }, pgw) => {
    const pdn = pdnOf(mme, teid, pgw);
    if (!pdn) return notFound;
    const via = interfaceOf(pdn);
    const { cause, ebi = 0, teid: ownTeid } = await createBearer(mme, pdn, bearer.qos, bearer.tft, bearer[via]);
    const own = cause === 'accepted' ? ownEnd(mme, pdn, 'accessUser', ownTeid) : undefined;
    return { teid: pdn.link.controlTeid, cause, bearer: { ebi, cause, [via]: own, [`${via}Pgw`]: bearer[via] } };
  });

  gtpv2.handle('deleteBearerRequest', async (request, pgw) => {
    const { linkedEbi, ebis } = request;
    const pdn = pdnOf(mme, request.teid, pgw);
    if (!pdn) return notFound;
    const teid = pdn.link.controlTeid;
    if (ebis) {
      const cause = await deleteBearers(mme, pdn, ebis);
      return { teid, cause, bearers: ebis.map((ebi) => ({ ebi, cause })) };
    }
    if (linkedEbi !== pdn.ebi) return { teid, ...notFound };
    // Over WLAN nothing tells the UE to come back (TS 23.380 5.5.2, note 5).
    const reactivate = request.cause === 'reactivationRequested' && is3gpp(pdn.ue.access);
    return { teid, linkedEbi, cause: await releaseForPgw(mme, pdn, reactivate) };
  });
}
