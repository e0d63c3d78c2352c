import { hash, timingSafeEqual } from 'node:crypto';
import { randomId } from './random.ts';
import { parseParams, quote, splitList, TOKEN, unquote } from './syntax/text.ts';

/** The parameters of a Digest challenge or of credentials: names in lower case, values without quotes. */
export type DigestParams = Map<string, string>;

/** Undefined for another scheme than Digest. */
export function parseDigest(header: string): DigestParams | undefined {
  const scheme = /^Digest\s+/i.exec(header);
  if (!scheme) return undefined;
  const params = parseParams(header.slice(scheme[0].length), ',');
  for (const [name, value] of params) params.set(name, unquote(value));
  return params;
}

/** RFC 3261 25.1: qop is quoted in a challenge, and bare in credentials. */
const BARE = { challenge: ['algorithm', 'stale'], credentials: ['algorithm', 'qop', 'nc'] };

export function formatDigest(kind: keyof typeof BARE, params: Iterable<readonly [string, string | undefined]>): string {
  const items: string[] = [];
  for (const [name, value] of params) {
    if (value !== undefined)
      items.push(`${name}=${BARE[kind].includes(name) && TOKEN.test(value) ? value : quote(value)}`);
  }
  return `Digest ${items.join(', ')}`;
}

const md5 = (octets: string): string => hash('md5', Buffer.from(octets, 'latin1'));

/** All three are octets. With AKA the password is the raw RES (RFC 3310 3.3). */
export const digestHa1 = (username: string, realm: string, password: string): string =>
  md5(`${username}:${realm}:${password}`);

/** RFC 2617 3.2.2.1. With an empty method it gives `rspauth` (3.2.3). */
export function digestResponse(ha1: string, method: string, credentials: DigestParams, body = ''): string {
  const param = (name: string) => credentials.get(name) ?? '';
  const qop = param('qop');
  const ha2 = md5(`${method}:${param('uri')}${qop === 'auth-int' ? `:${md5(body)}` : ''}`);
  const counted = qop === '' ? '' : `${param('nc')}:${param('cnonce')}:${qop}:`;
  return md5(`${ha1}:${param('nonce')}:${counted}${ha2}`);
}

export function verifyDigest(ha1: string, method: string, credentials: DigestParams, body = ''): boolean {
  const expected = Buffer.from(digestResponse(ha1, method, credentials, body));
  const given = Buffer.from(credentials.get('response')?.toLowerCase() ?? '');
  return given.length === expected.length && timingSafeEqual(given, expected);
}

export interface DigestAnswer {
  readonly username: string;
  /** Octets. */
  readonly password: string;
  readonly method: string;
  readonly uri: string;
  /** How often this nonce has been used, this time included. */
  readonly count?: number;
}

/** The credentials that answer a challenge. Write them with `formatDigest`. */
export function answerChallenge(challenge: DigestParams, answer: DigestAnswer): DigestParams {
  const { username, password, method, uri, count = 1 } = answer;
  const credentials: DigestParams = new Map(Object.entries({ username, uri }));
  for (const name of ['realm', 'nonce', 'algorithm', 'opaque']) {
    const value = challenge.get(name);
    if (value !== undefined) credentials.set(name, value);
  }
  if (splitList(challenge.get('qop') ?? '').includes('auth')) {
    credentials.set('qop', 'auth').set('nc', count.toString(16).padStart(8, '0')).set('cnonce', randomId());
  }
  const ha1 = digestHa1(username, challenge.get('realm') ?? '', password);
  return credentials.set('response', digestResponse(ha1, method, credentials));
}
