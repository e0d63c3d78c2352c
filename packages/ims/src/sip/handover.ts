import type { SipResponse } from '@reims/sip';

// Our own extensions, for moving users between live S-CSCFs. TR 23.820 4.8 asks for that, and gives no procedure.

/**
 * As the user part of the Route of an OPTIONS whose Request-URI is a user. To an I-CSCF: find the user another S-CSCF.
 * To an S-CSCF: take the user over.
 */
export const HANDOVER = 'handover';

/** In a handover: the one S-CSCF that is to get the user. */
export const HANDOVER_TARGET = 'Reims-Target';

/** As the user part of the Route of an OPTIONS from one S-CSCF to another: how many users do you hold? */
export const LOAD_QUERY = 'load';

/** The answer to that. */
export const USERS_HELD = 'Reims-Users';

/** In the 480 with which an S-CSCF that is being emptied turns a new user away. */
export const DRAINING = 'Reims-Draining';

/** As a parameter of the Route from an I-CSCF: serve this user, even while being emptied. */
export const INSIST = 'reims-insist';

export const isDraining = (response: SipResponse): boolean => response.status === 480 && response.has(DRAINING);
