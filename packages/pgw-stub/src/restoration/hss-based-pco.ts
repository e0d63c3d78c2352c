import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';
import { restoreOnce } from './once.ts';
import { updateIfCapable } from './pco-extension.ts';

/** TS 23.380 5.4.3.2 step 8: the MME or SGSN has passed on the P-CSCF Restoration indication. */
export const restoreForMme = (pgw: Pgw, session: Session): Promise<void> =>
  restoreOnce(pgw, session, 'TS 23.380 5.4.5', (restoration) =>
    updateIfCapable(pgw, session, restoration, 'TS 23.380 5.4.3.2'),
  );
