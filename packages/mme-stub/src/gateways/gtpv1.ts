import { FIRST_EBI, GPRS_QOS } from '@reims/epc';
import { updateOptions } from '../bearers.ts';
import type { Pdn } from '../contexts.ts';
import type { Mme } from '../mme.ts';
import { releaseForPgw } from '../release.ts';
import { DEFAULT_QCI, type Gateway, pdnOf } from './gateway.ts';

/** What every request from an SGSN must say of its end. */
function ownEnd({ node: { self } }: Mme, { teid, ebi }: Pdn) {
  return { userTeid: teid, nsapi: ebi, gsnAddresses: [self.address, self.address], qos: GPRS_QOS };
}

/** Gn (TS 29.060). */
export const gtpv1Gateway: Gateway = {
  protocol: 'gtpv1',

  async create(mme, pdn, pgw, pco) {
    const response = await mme.epc.gtpv1.request(pgw, 'createPdpRequest', {
      ...ownEnd(mme, pdn),
      imsi: pdn.ue.imsi,
      servingNetwork: mme.node.config.mme.plmn,
      recovery: mme.epc.paths.recoveryFor(pgw),
      selectionMode: 0xfc,
      controlTeid: pdn.teid,
      pdpType: 'ipv4',
      apn: pdn.apn,
      pco,
    });
    if (typeof response === 'string') return 'silence';
    const { cause, controlTeid, userTeid, address, recovery } = response;
    if (cause !== 'accepted' || !controlTeid || !userTeid || !address) return { refusal: cause, recovery };
    return { link: { pgw, controlTeid, userTeid, address, qci: DEFAULT_QCI, pco: response.pco }, recovery };
  },

  remove: (mme, pdn, link) =>
    mme.epc.gtpv1.request(link.pgw, 'deletePdpRequest', { teid: link.controlTeid, teardown: true, nsapi: pdn.ebi }),

  async indicateRestoration(mme, pdn, link) {
    const request = { ...ownEnd(mme, pdn), teid: link.controlTeid, indication: { pcscfRestoration: true } };
    const response = await mme.epc.gtpv1.request(link.pgw, 'updatePdpRequest', request);
    return typeof response === 'object' && response.cause === 'accepted';
  },
};

export function serveGtpv1(mme: Mme): void {
  // An answer that comes after we have given up. Its NSAPI is forgotten, but our GGSN goes by the TEID.
  mme.epc.gtpv1.listen('createPdpResponse', ({ teid, controlTeid }, ggsn) => {
    if (!controlTeid || pdnOf(mme, teid, ggsn)) return;
    void mme.epc.gtpv1.request(ggsn, 'deletePdpRequest', { teid: controlTeid, teardown: true, nsapi: FIRST_EBI });
  });

  mme.epc.gtpv1.handle('updatePdpRequest', async ({ teid, pco }, ggsn) => {
    const pdn = pdnOf(mme, teid, ggsn);
    if (!pdn) return { cause: 'contextNotFound' };
    const cause = await updateOptions(mme, pdn, pco);
    return {
      teid: pdn.link.controlTeid,
      cause: cause === 'accepted' || cause === 'contextNotFound' ? cause : 'ueNotResponding',
    };
  });

  mme.epc.gtpv1.handle('deletePdpRequest', async ({ teid, cause }, ggsn) => {
    const pdn = pdnOf(mme, teid, ggsn);
    if (!pdn) return { cause: 'contextNotFound' };
    await releaseForPgw(mme, pdn, cause === 'reactivationRequested');
    return { teid: pdn.link.controlTeid, cause: 'accepted' };
  });
}
