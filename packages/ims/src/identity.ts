/** A SIP, SIPS or tel URI, without angle brackets. */
export type PublicIdentity = string;
/** A network access identifier, such as `IMSI@DOMAIN`. */
export type PrivateIdentity = string;

const ALREADY_CANONICAL = /^(?:sip:[\w+.-]+@[a-z0-9.-]+|tel:\+\d+)$/;
const SIP_URI = /^(sips?):(?:([^@]*)@)?([^;?]*)([^?]*)/i;
const TEL_URI = /^tel:([^;]*)(.*)$/i;
const VISUAL_SEPARATORS = /[-.()]/g;
const UNRESERVED = /[\w.!~*'()+-]/;

/**
 * The form under which a public identity is looked up (TS 29.228 clause 7.2; RFC 3261 10.3; RFC 3966 4).
 * Parameters and headers go, scheme and host are in lower case, needless escapes are undone, and a number loses its
 * visual separators. The user part of a SIP URI keeps its case. `sip:+NUMBER@HOST;user=phone` stays a SIP URI: see
 * {@link telIdentityOf}. Text that is neither kind of URI is returned as it is, and so matches nobody.
 */
export function canonicalIdentity(uri: string): PublicIdentity {
  if (ALREADY_CANONICAL.test(uri)) return uri;
  const tel = TEL_URI.exec(uri);
  if (tel) return `tel:${canonicalNumber(tel[1] ?? '', tel[2] ?? '')}`;
  const [, scheme, userInfo, host = '', parameters = ''] = SIP_URI.exec(uri) ?? [];
  if (scheme === undefined) return uri;
  if (userInfo === undefined) return `${scheme}:${host}`.toLowerCase();
  let user = unescapeUser(userInfo.split(':', 1)[0] ?? '');
  if (/;user=phone(?:;|$)/i.test(parameters)) user = canonicalNumber(user.split(';', 1)[0] ?? '', user);
  return `${scheme.toLowerCase()}:${user}@${host.toLowerCase()}`;
}

/** The tel URI that a SIP URI with `user=phone` and a global number stands for (TS 24.229 5.3.2.1). */
export function telIdentityOf(uri: string): PublicIdentity | undefined {
  if (!/@.*;user=phone(?:[;?]|$)/i.test(uri)) return undefined;
  const number = /^sips?:(\+\d+)@/.exec(canonicalIdentity(uri))?.[1];
  return number && `tel:${number}`;
}

/** The private identity of a UE that sends none (TS 24.229 5.3.1.2): the public one without scheme and port. */
export function derivePrivateIdentity(impu: PublicIdentity): PrivateIdentity {
  return canonicalIdentity(impu).replace(/^\w+:|:\d+$/g, '');
}

/** TS 23.003 13.3: the IMSI from which a private identity of the home domain is derived, if it is. */
export function imsiOfPrivateIdentity(impi: PrivateIdentity, domain: string): string | undefined {
  const [, imsi, realm] = /^(\d{6,15})@(.*)$/.exec(impi) ?? [];
  return realm === domain ? imsi : undefined;
}

function canonicalNumber(digits: string, parameters: string): string {
  const number = digits.replace(VISUAL_SEPARATORS, '').toLowerCase();
  // A local number means nothing without its context (RFC 3966 5.1.5).
  const context = number.startsWith('+') ? undefined : /;phone-context=([^;]+)/i.exec(parameters)?.[1];
  if (context === undefined) return number;
  return `${number};phone-context=${context.startsWith('+') ? context.replace(VISUAL_SEPARATORS, '') : context.toLowerCase()}`;
}

function unescapeUser(user: string): string {
  return user.replace(/%[0-9a-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return UNRESERVED.test(character) ? character : escaped.toUpperCase();
  });
}
