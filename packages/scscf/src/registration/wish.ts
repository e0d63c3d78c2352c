import { type AccessClass, accessOf, expiresOf, SCHEMES } from '@reims/ims';
import { detach, isSipUri, parseNameAddr, parseSeconds, parseUri, type SipRequest, SipSyntaxError } from '@reims/sip';
import type { Authenticated } from '../authentication/registration.ts';
import type { Scscf } from '../scscf.ts';
import { type Binding, type Contact, contactOf, sameContact } from '../users/binding.ts';

/** What a REGISTER asks for. With no contact and no `removeAll`, it only asks what is registered. */
export interface Wish {
  readonly contacts: readonly { readonly contact: Contact; readonly expires: number }[];
  /** `Contact: *`. */
  readonly removeAll: boolean;
  readonly path: readonly string[];
  readonly access: AccessClass;
  readonly callId: string;
  readonly cseq: number;
  /** The UA wants GRUUs (RFC 5627). */
  readonly gruu: boolean;
}

/** RFC 3261 10.3 step 6; RFC 5626 6. */
export function wishOf(request: SipRequest, settings: Scscf['settings']): Wish {
  const { defaultExpiresS, minExpiresS, maxExpiresS, maxContacts } = settings;
  const values = request.list('Contact');
  const header = request.get('Expires');
  const removeAll = values.includes('*');
  if (removeAll && (values.length > 1 || parseSeconds(header) !== 0))
    throw new SipSyntaxError('Contact: * must stand alone, with Expires: 0');
  if (values.length > maxContacts) throw new SipSyntaxError(`more than ${maxContacts} contacts`, 403);

  const contacts = (removeAll ? [] : values).map((value) => ({
    contact: contactOf(parseNameAddr(value)),
    expires: Math.min(expiresOf(value, header) ?? Math.max(defaultExpiresS, minExpiresS), maxExpiresS),
  }));
  if (contacts.some(({ contact }) => !isSipUri(parseUri(contact.uri))))
    throw new SipSyntaxError('a Contact is not a SIP URI');
  const path = request.list('Path').map(detach);
  if (path.length === 0) throw new SipSyntaxError('the REGISTER has no Path: it must come through a P-CSCF', 403);
  const wish = {
    contacts,
    removeAll,
    path,
    access: accessOf(request),
    callId: detach(request.callId),
    cseq: request.cseq.number,
    gruu: request.lists('Supported', 'gruu'),
  };
  if (usesOutbound(wish) && added(wish).length > 1)
    throw new SipSyntaxError('a Contact with reg-id must be the only one');
  return wish;
}

export const added = ({ contacts }: Wish): Wish['contacts'] => contacts.filter(({ expires }) => expires > 0);

export const usesOutbound = ({ contacts }: Wish): boolean =>
  contacts.some(({ contact }) => contact.regId !== undefined);

export const isQuery = ({ contacts, removeAll }: Wish): boolean => contacts.length === 0 && !removeAll;

/** The bindings that a private identity has once the wish is granted (RFC 3261 10.3 step 7). */
export function grant(wish: Wish, user: Authenticated, before: readonly Binding[], maxContacts: number): Binding[] {
  const { path, access, callId, cseq } = wish;
  const named = (binding: Binding) =>
    wish.removeAll || wish.contacts.some(({ contact }) => sameContact(contact, binding.contact));
  if (before.some((binding) => named(binding) && binding.callId === callId && binding.cseq >= cseq)) {
    throw new SipSyntaxError('the CSeq is not above that of the last REGISTER with this Call-ID');
  }

  const fresh = added(wish)
    .filter(({ contact }, at, all) => all.findLastIndex((other) => sameContact(other.contact, contact)) === at)
    .map(({ contact, expires }): Binding => {
      const old = before.find((binding) => sameContact(binding.contact, contact));
      const initialCseq = old?.callId === callId ? old.initialCseq : cseq;
      const { impi, scheme, secret } = user;
      const expiresAt = Date.now() + 1000 * expires;
      return {
        impi,
        contact,
        path,
        access,
        scheme,
        secret,
        callId,
        initialCseq,
        cseq,
        granted: expires,
        expiresAt,
        event: old ? 'refreshed' : 'registered',
      };
    });

  // TS 24.229 5.4.1.2.2: a USIM is in one phone, so without reg-id its new contact replaces the old.
  // A password may be typed into several.
  const moved = user.scheme === SCHEMES.aka && fresh.some(({ contact }) => contact.regId === undefined && !contact.sos);
  const untouched = before.filter((binding) => !named(binding) && !(moved && !binding.contact.sos));
  return [...untouched, ...fresh].slice(-maxContacts);
}
