import type { LabConfig } from '@reims/runtime';
import type { Session } from '../sessions.ts';

/**
 * TS 23.380 5.4.6 and 5.5.5: what the operator has chosen for a roamer whose other network lacks restoration. That
 * network is the serving one when the traffic is home-routed, and that of the IMSI with local breakout.
 */
export function roamingPolicy(
  { pgw }: LabConfig,
  { imsi, servingNetwork }: Session,
): 'none' | 'pco-update' | undefined {
  const isHome = (plmn: string) => imsi.startsWith(plmn.replace('-', ''));
  if (servingNetwork === undefined || isHome(servingNetwork)) return undefined;
  return Object.entries(pgw.roaming).find(([partner]) => partner === servingNetwork || isHome(partner))?.[1];
}
