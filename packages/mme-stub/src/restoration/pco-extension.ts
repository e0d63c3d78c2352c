import type { Pdn } from '../contexts.ts';
import type { Mme } from '../mme.ts';

/**
 * TS 23.380 5.4.3.2 step 7: hands the indication to the PGW, and says whether it took it. That the PGW supports this
 * is known by configuration (5.4.2.1, note 5).
 */
export async function leaveToPgw(mme: Mme, pdn: Pdn): Promise<boolean> {
  const { gateway, link, ue } = pdn;
  if (!mme.node.config.restoration.pcoExtension || !gateway.indicateRestoration || !link) return false;
  const text = 'The P-CSCF Restoration indication is passed to the PGW, which knows what the UE supports';
  mme.node.decide({ clause: 'TS 23.380 5.4.3.2', text, user: `imsi-${ue.imsi}` });
  return gateway.indicateRestoration(mme, pdn, link);
}
