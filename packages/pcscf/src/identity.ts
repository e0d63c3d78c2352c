import { canonicalIdentity, identitiesIn, type PublicIdentity } from '@reims/ims';
import type { ServerTransaction } from '@reims/sip';
import type { Registration, Registrations } from './registrations.ts';
import { withoutSips } from './sips.ts';

export interface Originator {
  readonly registration: Registration;
  /** The identity to assert. */
  readonly impu: PublicIdentity;
  /** False if the request came beside the registered flow, so that the sender has yet to prove who it is. */
  readonly onFlow: boolean;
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
  const named = [...identitiesIn(request, 'P-Preferred-Identity'), ...(from === ANONYMOUS ? [] : [from])];
  const claimed = source.transport === 'tls' ? named.map(withoutSips) : named;
  const [first] = claimed;
  const holdsAll = ({ identities }: Registration) => claimed.every((impu) => identities.includes(impu));
  const own = first === undefined ? registrations.sole(source) : registrations.holding(source, first).find(holdsAll);
  const registration = own ?? (first === undefined ? undefined : registrations.beside(source, first).find(holdsAll));
  const impu = registration?.identities.find((each) => first === undefined || each === first);
  if (registration && impu) return { registration, impu, onFlow: own !== undefined };
  return registrations.hasAny(source)
    ? 'the identity in From or P-Preferred-Identity is not registered from this address and port'
    : 'nobody is registered from this address and port';
}
