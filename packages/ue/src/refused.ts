import { fromOctets, type SipResponse } from '@reims/sip';

/** A request ended in a failure response, or in none, which reads as 408 or 503 (RFC 3261 8.1.3.1). */
export class Refused extends Error {
  override readonly name = 'Refused';

  constructor(
    method: string,
    readonly response: SipResponse,
  ) {
    const warning = /"(.*)"/.exec(response.get('Warning') ?? '')?.[1];
    super(fromOctets(`${method} got ${response.status} ${response.reason}${warning ? ` (${warning})` : ''}`));
  }
}

/** The UE was asked for something that needs a registration, and has none. */
export class NotRegistered extends Error {
  override readonly name = 'NotRegistered';
}
