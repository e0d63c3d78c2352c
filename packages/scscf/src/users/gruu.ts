import type { PublicIdentity, TemporaryGruus } from '@reims/ims';
import { isSipUri, parseUri, unescapeUri } from '@reims/sip';
import { type Binding, shortHash } from './binding.ts';
import type { User } from './user.ts';

/** A GRUU is a SIP URI of an identity that may be used: the registered one if it is such, or else the first. */
export function gruuAddress(user: User, registered: PublicIdentity): PublicIdentity | undefined {
  const candidates = user.usable.filter((uri) => uri.startsWith('sip:'));
  return candidates.includes(registered) ? registered : candidates[0];
}

export const gruuRegistration = ({ contact, callId }: Binding): string => shortHash(contact.instance, callId);

/** The bindings that a Request-URI stands for: those of one UA instance if it is a GRUU (RFC 5627 6.1), or else all. */
export function bindingsFor(gruus: TemporaryGruus, user: User, requestUri: string): readonly Binding[] {
  const temporary = gruus.read(requestUri);
  if (temporary) {
    // RFC 5627 5.1: it lasts while the UA keeps its Call-ID, and stays registered without a break.
    const issuer = user.bindings.find(
      (each) => gruuRegistration(each) === temporary.registration && each.initialCseq <= temporary.cseq,
    );
    return user.bindings.filter(({ contact }) => issuer && contact.instance === issuer.contact.instance);
  }
  const uri = requestUri.includes(';') ? parseUri(requestUri) : undefined;
  const instance = uri && isSipUri(uri) ? uri.params.get('gr') : undefined;
  return instance === undefined
    ? user.bindings
    : user.bindings.filter(({ contact }) => contact.instance === unescapeUri(instance));
}
