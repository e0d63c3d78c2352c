import { parseNameAddr, type SipMessage, type SipRequest } from '@reims/sip';
import { canonicalIdentity, type PublicIdentity } from '../identity.ts';
import { BYPASS_HEADER } from './bypass.ts';
import { DRAINING, HANDOVER_TARGET, USERS_HELD } from './handover.ts';

/** Headers that mean something only inside the trust domain (TS 24.229 4.4). They neither enter it nor leave it. */
const INTERNAL = [
  'P-Served-User',
  'P-Charging-Vector',
  'P-Charging-Function-Addresses',
  'P-Asserted-Service',
  'P-Visited-Network-ID',
  'P-Profile-Key',
  'Restoration-Info',
  BYPASS_HEADER,
  DRAINING,
  HANDOVER_TARGET,
  USERS_HELD,
];

export function enterTrustDomain(message: SipMessage): void {
  for (const name of INTERNAL) message.remove(name);
  message.remove('P-Asserted-Identity').remove('P-Called-Party-ID').remove('Reims-Shed');
}

export function leaveTrustDomain(message: SipMessage): void {
  for (const name of INTERNAL) message.remove(name);
  message.remove('P-Access-Network-Info');
  // RFC 3325 7.
  if (message.getAll('Privacy').some((value) => /\bid\b/i.test(value))) message.remove('P-Asserted-Identity');
}

export const identitiesIn = (message: SipMessage, header: string): PublicIdentity[] =>
  message.list(header).map((value) => canonicalIdentity(parseNameAddr(value).uri));

/** The user on whose behalf a request is originated (TS 24.229 5.4.3.2; RFC 5502). */
export function originatingUserOf(request: SipRequest): PublicIdentity | undefined {
  return identitiesIn(request, 'P-Served-User')[0] ?? identitiesIn(request, 'P-Asserted-Identity')[0];
}

export const formsDialog = ({ method }: SipRequest): boolean =>
  method === 'INVITE' || method === 'SUBSCRIBE' || method === 'REFER';

/** The event package of a SUBSCRIBE or NOTIFY. */
export const eventOf = (request: SipRequest): string | undefined => request.get('Event')?.split(';', 1)[0]?.trim();

export const isRegSubscription = (request: SipRequest): boolean =>
  request.method === 'SUBSCRIBE' && eventOf(request) === 'reg';

export const endsSubscription = (notify: SipRequest): boolean =>
  /^terminated\b/i.test(notify.get('Subscription-State') ?? '');

/** Our own parameter in the S-CSCF's Route: the P-CSCF cannot vouch for the asserted identity, so challenge the sender. */
export const CHALLENGE_PARAM = 'challenge';

/** The Request-URI parameter by which an I-CSCF says that it chose this S-CSCF in place of another (TS 24.229 5.3.1.3). */
export const SCSCF_RESELECTION = 'scscf-reselection';
