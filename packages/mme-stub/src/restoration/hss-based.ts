import { is3gpp } from '@reims/epc';
import { isOpen, type Pdn } from '../contexts.ts';
import type { Mme } from '../mme.ts';
import { announceRelease, deleteSession, endsInDetach } from '../release.ts';
import { leaveToPgw } from './pco-extension.ts';

const STEP_7 = 'TS 23.380 5.4.2.1';

/** TS 23.380 5.4.2.1 step 7: the HSS has sent the P-CSCF Restoration indication. */
export async function restoreForHss(mme: Mme, imsi: string): Promise<void> {
  const { node } = mme;
  const { imsApn, restorationGuardMs } = node.config.epc;
  const decide = (text: string, clause = STEP_7) => node.decide({ clause, text, user: `imsi-${imsi}` });

  const ue = mme.contexts.byImsi.get(imsi);
  const pdn = ue && is3gpp(ue.access) ? ue.pdns.get(imsApn) : undefined;
  if (!ue || !pdn?.link) return decide('The UE has no IMS PDN connection here, so the indication is discarded');
  if (ue.restoring) return decide('The UE is being restored already, so the indication is discarded');

  ue.restoring = true;
  try {
    await ue.turns.take(async () => {
      if (!isOpen(pdn)) return decide('The IMS PDN connection has been released meanwhile, which restores the UE');
      if (node.config.restoration.pcoUpdate && performance.now() - ue.updatedAt < restorationGuardMs) {
        return decide('The PGW has just told the UE of the failure, so the indication is discarded', 'TS 23.380 5.4.5');
      }
      const withIsr = ue.isr !== undefined;
      if (ue.idle) decide('The UE is idle, so it is paged');
      const reach = await mme.radio.page(ue);
      if (reach === 'elsewhere') return decide('The UE has answered at the other ISR-associated node, so paging stops');
      if (reach === 'unreachable') return decide('The UE does not answer paging, so it can not be restored');
      if (withIsr) decide('ISR was active, so the other node is told to stop paging');
      if (!(await leaveToPgw(mme, pdn)) && isOpen(pdn)) await releaseImsPdn(mme, pdn, decide);
    });
  } finally {
    ue.restoring = false;
  }
}

async function releaseImsPdn(mme: Mme, pdn: Pdn, decide: (text: string) => void): Promise<void> {
  decide(
    endsInDetach(pdn)
      ? 'The IMS PDN connection is the last, so the UE is detached and told to attach again'
      : 'The IMS PDN connection is released with "reactivation requested"',
  );
  deleteSession(mme, pdn);
  await announceRelease(mme, pdn, true);
}
