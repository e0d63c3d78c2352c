import type { PublicIdentity } from '@reims/ims';
import type { Outcome } from '@reims/sip';
import type { As } from '../as.ts';

/**
 * TS 23.380 4.5.2 and 4.5.3: whether a request that the AS sent to a user's S-CSCF goes to an I-CSCF after all. The
 * time-out is the failure detector's, so a MESSAGE that is merely slow to be answered is not sent twice.
 */
export function mustResendToIcscf(
  { node, registrations }: As,
  user: PublicIdentity,
  scscf: string,
  { response, failure, progressed }: Outcome,
): boolean {
  if (!node.config.restoration.scscf || progressed || !(failure || response.status === 305)) return false;
  registrations.delete(user, scscf);
  const [clause, cause] = failure ? ['4.5.3', 'cannot be contacted'] : ['4.5.2', 'no longer serves the user'];
  node.decide({ clause: `TS 23.380 ${clause}`, text: `${scscf} ${cause}, so the request goes to an I-CSCF.`, user });
  return true;
}
