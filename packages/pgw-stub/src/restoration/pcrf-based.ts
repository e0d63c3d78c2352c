import { is3gpp } from '@reims/epc';
import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';
import { releaseNon3gpp } from './non-3gpp.ts';
import { restoreOnce } from './once.ts';
import { updateIfCapable } from './pco-extension.ts';

const CLAUSE = 'TS 23.380 5.5.2';

/** TS 23.380 5.5.2 step 9: the PCRF has sent the P-CSCF restoration indication. */
export function restoreForPcrf(pgw: Pgw, session: Session): Promise<void> {
  return restoreOnce(pgw, session, 'TS 23.380 5.5.4', (restoration) => {
    if (!is3gpp(session.access)) return releaseNon3gpp(session, restoration, CLAUSE);
    if (pgw.node.config.restoration.pcoExtension) return updateIfCapable(pgw, session, restoration, 'TS 23.380 5.5.3');
    restoration.decide(CLAUSE, 'The default bearer is deactivated with "reactivation requested"');
    return restoration.release(true);
  });
}
