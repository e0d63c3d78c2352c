import { canonicalIdentity, identitiesIn, type PublicIdentity } from '@reims/ims';
import type { ServerTransaction } from '@reims/sip';
import type { Registration, Registrations } from './registrations.ts';

export interface Originator {
  readonly registration: Registration;
  /** The identity to assert. */
  readonly impu: PublicIdentity;
}

/** RFC 3323 4.1.1.3. */
const ANONYMOUS = 'sip:anonymous@anonymous.invalid';

/**
 * TS 24.229 5.2.6.3.1: who sends an initial request. From and P-Preferred-Identity must both be registered on the
 * flow, by one user; an anonymous From hides that user from the callee only. Returns the cause if they are not.
 */
export function identifyOriginator(
  registrations: Registrations,
  { request, source }: ServerTransaction,
): Originator | string {
  const from = canonicalIdentity(request.from.uri);
  const claimed = [...identitiesIn(request, 'P-Preferred-Identity'), ...(from === ANONYMOUS ? [] : [from])];
  const [first] = claimed;
  const registration =
    first === undefined
      ? registrations.sole(source)
      : registrations
          .holding(source, first)
          .find(({ identities }) => claimed.every((impu) => identities.includes(impu)));
  const impu = registration?.identities.find((each) => first === undefined || each === first);
  if (registration && impu) return { registration, impu };
  return registrations.hasAny(source)
    ? 'the identity in From or P-Preferred-Identity is not registered from this address and port'
    : 'nobody is registered from this address and port';
}
