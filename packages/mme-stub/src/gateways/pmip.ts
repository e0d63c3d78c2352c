import { updateOptions } from '../bearers.ts';
import type { Pdn } from '../contexts.ts';
import type { Mme } from '../mme.ts';
import { releaseForPgw } from '../release.ts';
import { DEFAULT_QCI, type Gateway, pdnOf } from './gateway.ts';
import { ratOf } from './gtpv2.ts';

/** About three days. Bindings are not refreshed. */
const LONGEST_LIFETIME = 0xffff;

function bindingOf({ ue, apn, ebi, teid }: Pdn) {
  const timestamp = Math.floor(Date.now() / 1000);
  // On S2c this node speaks for the UE itself, not as its proxy.
  return {
    proxy: ue.access !== 's2c',
    imsi: ue.imsi,
    apn,
    connectionId: ebi,
    greKey: teid,
    rat: ratOf(ue),
    timestamp,
  } as const;
}

const deregister = (mme: Mme, pdn: Pdn, pgw: string) =>
  mme.epc.pmip.request(pgw, 'bindingUpdate', { ...bindingOf(pdn), lifetime: 0, handoff: 'unknown' });

/** S5/S8 by PMIPv6 (TS 29.275), and the bindings of S2c. */
export const pmipGateway: Gateway = {
  protocol: 'pmip',

  async create(mme, pdn, pgw, pco) {
    const ack = await mme.epc.pmip.request(pgw, 'bindingUpdate', {
      ...bindingOf(pdn),
      lifetime: LONGEST_LIFETIME,
      handoff: 'attach',
      requestedAddress: '0.0.0.0',
      servingNetwork: mme.node.config.mme.plmn,
      pco,
      recovery: mme.epc.paths.recoveryFor(pgw),
    });
    if (typeof ack === 'string') {
      // A PGW that is only frozen will yet make the binding.
      void deregister(mme, pdn, pgw);
      return 'silence';
    }
    const { status, address, greKey, recovery } = ack;
    if (status !== 'accepted' || !address || !greKey) return { refusal: ack.cause ?? status, recovery };
    return { link: { pgw, controlTeid: greKey, userTeid: greKey, address, qci: DEFAULT_QCI, pco: ack.pco }, recovery };
  },

  remove: (mme, pdn, link) => deregister(mme, pdn, link.pgw),
};

export function servePmip(mme: Mme): void {
  const find = ({ imsi, apn }: { imsi: string; apn: string }, pgw: string) =>
    pdnOf(mme, mme.contexts.byImsi.get(imsi)?.pdns.get(apn)?.teid, pgw);

  mme.epc.pmip.handle('revocationIndication', async (indication, pgw) => {
    const { imsi, apn, connectionId, proxy, cause } = indication;
    const pdn = find(indication, pgw);
    if (pdn) await releaseForPgw(mme, pdn, cause === 'reactivationRequested');
    return { imsi, apn, connectionId, proxy, status: pdn ? 'accepted' : 'noBinding' };
  });

  // With no handler the message is one of an unknown type, and is answered with a Binding Error.
  if (!mme.node.config.mme.pmipUpdateNotification) return;

  /** TS 23.380 5.1.3 step 12 and 5.2.3 step 12. */
  mme.epc.pmip.handle('updateNotification', async (notification, pgw) => {
    const { imsi, apn, connectionId, pco } = notification;
    const binding = { imsi, apn, connectionId };
    if (!pco) return { ...binding, status: 'optionMissing' };
    const pdn = find(notification, pgw);
    const cause = pdn ? await updateOptions(mme, pdn, pco) : 'contextNotFound';
    return cause === 'accepted' ? { ...binding, status: cause } : { ...binding, status: 'failed', cause };
  });
}
