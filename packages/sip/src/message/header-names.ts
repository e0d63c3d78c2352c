const COMPACT: Record<string, string> = {
  a: 'Accept-Contact',
  b: 'Referred-By',
  c: 'Content-Type',
  d: 'Request-Disposition',
  e: 'Content-Encoding',
  f: 'From',
  i: 'Call-ID',
  j: 'Reject-Contact',
  k: 'Supported',
  l: 'Content-Length',
  m: 'Contact',
  o: 'Event',
  r: 'Refer-To',
  s: 'Subject',
  t: 'To',
  u: 'Allow-Events',
  v: 'Via',
  x: 'Session-Expires',
  y: 'Identity',
};

const COMMON = `Accept Allow Authentication-Info Authorization CSeq Expires Max-Forwards P-Access-Network-Info
  P-Asserted-Identity P-Associated-URI P-Called-Party-ID P-Charging-Vector P-Preferred-Identity P-Served-User
  P-Visited-Network-ID Path Privacy Proxy-Authenticate Proxy-Authorization Proxy-Require RAck Record-Route Require
  Restoration-Info Route RSeq Server Service-Route Subscription-State User-Agent Warning WWW-Authenticate`.split(/\s+/);

/** Every usual spelling maps to one string, so that comparing keys is comparing pointers. */
const KEYS = new Map<string, string>();
for (const name of [...Object.values(COMPACT), ...COMMON]) KEYS.set(name, name).set(name.toLowerCase(), name);
for (const [letter, name] of Object.entries(COMPACT)) KEYS.set(letter, name);

/** A place in a small table, by a name's length and three of its letters. That costs less than a Map's hash. */
const slotOf = (text: string, length: number): number =>
  (length * 37 + text.charCodeAt(0) * 11 + text.charCodeAt(length >> 1) * 3 + text.charCodeAt(length - 1)) & 511;

const USUAL = new Array<string>(512).fill('');
for (const key of KEYS.values()) USUAL[slotOf(key, key.length)] ||= key;

/** The key of a header line whose name is known, and ends at `colon`. */
export function knownHeaderKey(line: string, colon: number): string | undefined {
  const usual = USUAL[slotOf(line, colon)];
  const name = line.slice(0, colon);
  return usual === name && colon > 0 ? usual : KEYS.get(name);
}

const askedNames = new Array<string>(512).fill('');
const askedKeys = new Array<string>(512).fill('');

/** `headerKey` for the few names that code asks for, again and again. */
export function askedKey(name: string): string {
  const slot = slotOf(name, name.length);
  if (askedNames[slot] !== name) {
    askedNames[slot] = name;
    askedKeys[slot] = headerKey(name);
  }
  return askedKeys[slot] ?? '';
}

/** The same key for every spelling of a header's name. */
export function headerKey(name: string): string {
  const known = KEYS.get(name);
  if (known !== undefined) return known;
  const lower = name.toLowerCase();
  return KEYS.get(lower) ?? lower;
}
