import type { Session } from '../sessions.ts';
import type { Restoration } from './once.ts';

/** TS 23.380 5.2.2 step 12 and 5.2.3 step 12: a UE that found its P-CSCF by DHCP is told that it has failed. */
export async function indicateFailure(session: Session, restoration: Restoration): Promise<void> {
  const clause = session.side.protocol === 'pmip' ? 'TS 23.380 5.2.3' : 'TS 23.380 5.2.2';
  restoration.decide(clause, 'The UE uses DHCP, so it gets the P-CSCF failure indicator');
  if (await restoration.update(clause, { pcscfFailure: true })) return;
  restoration.decide(
    clause,
    'The SGW lacks Update Notification, so the binding is released with "reactivation requested"',
  );
  await restoration.release(true);
}
