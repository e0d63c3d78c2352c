import { type DigestParams, parseDigest, parseNameAddr, parseSeconds, type SipRequest } from '@reims/sip';
import { canonicalIdentity, derivePrivateIdentity, type PrivateIdentity, type PublicIdentity } from '../identity.ts';

/** Who a REGISTER says it is from. All three CSCFs read it this one way, so none can be shown another user. */
export interface Registrant {
  readonly impu: PublicIdentity;
  readonly impi: PrivateIdentity;
  readonly credentials: DigestParams | undefined;
  /** The P-CSCF vouches that this user is already registered on the flow that the request came by. */
  readonly associated: boolean;
}

/** The Digest credentials for a realm, or else the first ones. */
export function credentialsFor(request: SipRequest, header: string, realm: string): DigestParams | undefined {
  const all = request.getAll(header).flatMap((value) => parseDigest(value) ?? []);
  return all.find((credentials) => credentials.get('realm') === realm) ?? all[0];
}

export function registrantOf(request: SipRequest, realm: string): Registrant {
  const impu = canonicalIdentity(request.to.uri);
  const credentials = credentialsFor(request, 'Authorization', realm);
  const protection = credentials?.get('integrity-protected');
  return {
    impu,
    impi: credentials?.get('username') || derivePrivateIdentity(impu),
    credentials,
    associated: protection === 'yes' || protection === 'ip-assoc-yes' || protection === 'tls-yes',
  };
}

/** The lifetime in seconds that a REGISTER, or its response, gives a Contact. Undefined if it gives none. */
export function expiresOf(contact: string, expiresHeader: string | undefined): number | undefined {
  return parseSeconds(parseNameAddr(contact).params.get('expires')) ?? parseSeconds(expiresHeader);
}

/** TS 24.229 7.2A.13. */
export const isEmergencyContact = (uri: string): boolean => /;sos(?:[;?]|$)/i.test(uri.slice(uri.indexOf('@') + 1));

export const isEmergencyRegistration = (request: SipRequest): boolean =>
  request.list('Contact').some((contact) => contact !== '*' && isEmergencyContact(parseNameAddr(contact).uri));

export type AccessClass = '3gpp' | 'non-3gpp' | 'unstated';

/** From P-Access-Network-Info (TS 24.229 7.2A.4), which a phone sends and a softphone does not. */
export function accessOf(request: SipRequest): AccessClass {
  const info = request.get('P-Access-Network-Info');
  if (info === undefined) return 'unstated';
  return /^3GPP-(?!WLAN)/i.test(info) ? '3gpp' : 'non-3gpp';
}

/** Whether a REGISTER asks for nothing but removal. */
export function isDeregistration(request: SipRequest): boolean {
  const contacts = request.list('Contact');
  return contacts.length > 0 && contacts.every((contact) => expiresOf(contact, request.get('Expires')) === 0);
}
