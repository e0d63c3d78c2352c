import type { SipResponse } from '@reims/sip';

/** Our own parameter, on a P-CSCF's URI in the Route of an OPTIONS: what is registered for this user on this flow? */
export const REGISTRATION_QUERY = 'registration';

/** In the 200 to that. */
export const PRIVATE_IDENTITY = 'Reims-Private-Identity';

/** Whether the node with this name has itself made the response, as its Warning shows. */
export const isRefusalOf = (response: SipResponse, host: string): boolean =>
  response.get('Warning')?.startsWith(`399 ${host} `) ?? false;
