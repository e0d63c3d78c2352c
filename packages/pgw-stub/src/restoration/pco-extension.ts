import { addressesOf } from '../pcscfs.ts';
import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';
import type { Restoration } from './once.ts';
import { updateOrRelease } from './pco-update.ts';

/** TS 23.380 5.4.3.2 step 8, which 5.5.3.2 takes over: a capable UE keeps its PDN connection. */
export function updateIfCapable(pgw: Pgw, session: Session, restoration: Restoration, clause: string): Promise<void> {
  if (!session.reselection) {
    restoration.decide(
      clause,
      'The UE has not announced P-CSCF re-selection, so its PDN connection is released with "reactivation requested"',
    );
    return restoration.release(true);
  }
  // Its own P-CSCF may have restarted and be available, or may have failed too lately to show. So that one goes last.
  const inUse = [...session.pcscfs.values()];
  const pcscfs = addressesOf(pgw.pcscfs.forDiscovery()).sort(
    (a, b) => Number(inUse.includes(a)) - Number(inUse.includes(b)),
  );
  session.pcscfs.clear();
  return updateOrRelease(clause, pcscfs, restoration);
}
