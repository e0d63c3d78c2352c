import { addressesOf } from '../pcscfs.ts';
import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';
import type { Restoration } from './once.ts';

/** TS 23.380 5.1.2 step 11 and 5.1.3 steps 11 and 13: a new list, without the failed P-CSCF. */
export async function sendNewList(pgw: Pgw, session: Session, failed: string, restoration: Restoration): Promise<void> {
  const clause = session.side.protocol === 'pmip' ? 'TS 23.380 5.1.3' : 'TS 23.380 5.1.2';
  const others = addressesOf(pgw.pcscfs.available()).filter((address) => address !== failed);
  if (others.length === 0 && !session.reselection) {
    restoration.decide(
      clause,
      "Only the UE's own P-CSCF is back, so a list would not move it: its PDN connection is released",
    );
    return restoration.release(true);
  }
  await updateOrRelease(clause, others.length > 0 ? others : [failed], restoration);
}

export async function updateOrRelease(
  clause: string,
  pcscfs: readonly string[],
  restoration: Restoration,
): Promise<void> {
  restoration.decide(clause, `The UE gets a new P-CSCF list: ${pcscfs.join(', ')}`);
  if (await restoration.update(clause, { pcscfs })) return;
  restoration.decide(
    'TS 23.380 5.1.3',
    'The SGW lacks Update Notification, so the binding is released with "reactivation requested"',
  );
  await restoration.release(true);
}
