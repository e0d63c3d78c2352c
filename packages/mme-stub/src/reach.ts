import type { Gtpv2Cause } from '@reims/epc';
import { isOpen, type Pdn } from './contexts.ts';
import type { Mme } from './mme.ts';

/** Brings the UE into connected mode for a request of the PGW, or says why not. Call it in the UE's turn. */
export async function reachForPgw(mme: Mme, pdn: Pdn): Promise<Gtpv2Cause> {
  if (!isOpen(pdn)) return 'contextNotFound';
  const { isr } = pdn.ue;
  // With ISR the SGW has both nodes page (TS 23.401 5.3.4.3).
  if (isr) void mme.epc.gtpv2.request(isr.peer, 'downlinkDataNotification', { teid: isr.teid, ebi: pdn.ebi });
  const reach = await mme.radio.page(pdn.ue);
  if (reach === 'elsewhere') return 'ueIsMoving';
  if (!isOpen(pdn)) return 'contextNotFound';
  return reach === 'reached' ? 'accepted' : 'unableToPage';
}
