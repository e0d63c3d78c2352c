export const MASK = '(masked)';

const CREDENTIAL_HEADERS =
  /^(?:(?:Proxy-)?Authorization|(?:WWW|Proxy)-Authenticate|(?:Proxy-)?Authentication-Info)\s*:.*(?:\r?\n[ \t].*)*/gim;
/** Keys, and the hashes from which a password could be guessed. */
const SECRET_PARAMETERS = /\b(ck|ik|response|rspauth|auts|ha1)(\s*=\s*)(?:"[^"]+"|[^\s,"]+)/gi;

/** In each, what follows the first group is the secret. */
const SECRETS = [
  // RFC 7617, RFC 8898.
  /^((?:Proxy-)?Authorization\s*:\s*(?:Basic|Bearer)\s+)\S+/gim,
  // The password of a URI (RFC 3261 19.1.1).
  /\b(sips?:[^\s:@<>;[]{1,256}:)[^\s@<>;]{1,256}(?=@)/gi,
  // SDP, also where Rx or H.248 carries it: RFC 4568, RFC 4566 5.12, RFC 4567, RFC 8839.
  /\b(inline:)[\w+/=]+/gi,
  /^(k=(?:clear|base64|uri):).+/gim,
  /\b(a=key-mgmt:[ \t]*\w+[ \t]+|a=ice-pwd:)\S+/gi,
];

/** Text from the wire, without the keys, passwords and password hashes in it. */
export function maskText(text: string): string {
  return SECRETS.reduce(
    (rest, secret) => rest.replace(secret, `$1${MASK}`),
    text.replace(CREDENTIAL_HEADERS, (header) => header.replace(SECRET_PARAMETERS, `$1$2"${MASK}"`)),
  );
}
