import type { Pco } from '@reims/epc';
import { releaseSession, towardsUe } from '../connection.ts';
import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';
import { roamingPolicy } from './roaming.ts';

/** What a restoration procedure may do to one UE. */
export interface Restoration {
  decide(clause: string, text: string): void;
  /** Sends the UE new protocol options. Says false if the SGW has no way to carry them. */
  update(clause: string, options: Pco): Promise<boolean>;
  release(reactivate: boolean): Promise<void>;
}

/**
 * TS 23.380 5.4.5 and 5.5.4: whichever trigger comes first restores the UE, and the others lapse until it has
 * registered again or has had the time to.
 */
export async function restoreOnce(
  pgw: Pgw,
  session: Session,
  coexistenceClause: string,
  procedure: (restoration: Restoration) => Promise<void>,
): Promise<void> {
  const { node } = pgw;
  const decide = (clause: string, text: string) => node.decide({ clause, text, user: `imsi-${session.imsi}` });
  if (session.closed) return;
  if (roamingPolicy(node.config, session) === 'none') {
    return decide('TS 23.380 5.4.6', "The UE is roaming, and the operator's policy for it is no restoration");
  }
  if (performance.now() < session.restoringUntil) {
    return decide(coexistenceClause, 'The UE is being restored already, so this trigger lapses');
  }
  session.restoringUntil = Number.POSITIVE_INFINITY;
  session.failedPcscf = undefined;
  pgw.updates.delete(session);

  let guardMs = 0;
  const restoration: Restoration = {
    decide,
    async update(clause, options) {
      const { outcome } = await towardsUe(pgw, session, () => session.side.update(pgw, session, options));
      if (outcome === 'accepted') guardMs = node.config.epc.restorationGuardMs;
      else if (outcome !== 'unsupported') decide(clause, `The UE could not be told: ${outcome}`);
      return outcome !== 'unsupported';
    },
    release: (reactivate) => releaseSession(pgw, session, reactivate),
  };
  try {
    await session.turns.take(() => procedure(restoration));
  } finally {
    // The UE may have registered again even before its acknowledgement got here.
    session.restoringUntil = Math.min(session.restoringUntil, performance.now() + guardMs);
  }
}
