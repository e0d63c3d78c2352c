import {
  type AuthAnswer,
  type AuthRequest,
  type CxResult,
  type PrivateIdentity,
  type PublicIdentity,
  SCHEMES,
} from '@reims/ims';
import { detach, formatDigest, fromOctets, randomId, type ServerTransaction } from '@reims/sip';
import { challengerRoute } from '../bypass/admission.ts';
import { storedOrFetchedVector } from '../bypass/authentication.ts';
import type { Scscf } from '../scscf.ts';
import type { DigestSecret } from '../users/binding.ts';
import type { Challenge } from './challenges.ts';

export interface Vector extends Omit<Challenge, 'purpose' | 'impu'> {
  /** AKA: CK and IK in hex, for the P-CSCF. */
  readonly keys?: { readonly ck: string; readonly ik: string };
}

export interface VectorQuery {
  readonly impu: PublicIdentity;
  /** The private identity as the UA gives it. */
  readonly username: string;
  readonly scheme?: string | undefined;
  readonly resync?: AuthRequest['resync'];
}

const FORBIDDEN: Partial<Record<CxResult, string>> = {
  ERROR_USER_UNKNOWN: 'the HSS does not know this user',
  ERROR_IDENTITIES_DONT_MATCH: 'the private and the public identity do not belong together',
  ERROR_AUTH_SCHEME_NOT_SUPPORTED: 'the user has no credentials of this kind',
  AUTHENTICATION_REJECTED: 'the AUTS does not verify',
};

export const digestVector = (impi: PrivateIdentity, secret: DigestSecret): Vector => ({
  nonce: randomId() + randomId(),
  impi,
  scheme: SCHEMES.digest,
  secret,
});

/** TS 29.228 6.3. If the HSS gives no vector, the request is refused and undefined returned. */
export async function fetchVector(
  scscf: Scscf,
  transaction: ServerTransaction,
  query: VectorQuery,
): Promise<Vector | undefined> {
  if (scscf.bypass) return storedOrFetchedVector(scscf, scscf.bypass, transaction, query);
  const { username, impu, scheme, resync } = query;
  const answer = await scscf.cx.multimediaAuth({ impi: fromOctets(username), impu, scheme, resync });
  const [vector] = vectorsIn(answer, username);
  if (!vector) refuseWithoutVector(scscf, transaction, answer);
  return vector;
}

export function vectorsIn(answer: AuthAnswer, username: string): Vector[] {
  const { impi = detach(username), digest, vectors } = answer;
  if (digest)
    return [
      digestVector(impi, { username: username === impi ? impi : detach(username), ha1: digest.ha1.toLowerCase() }),
    ];
  return vectors.map(({ rand, autn, xres, ck, ik }) => ({
    nonce: Buffer.concat([rand, autn]).toString('base64'),
    impi,
    scheme: SCHEMES.aka,
    xres: xres.toString('latin1'),
    keys: { ck: ck.toString('hex'), ik: ik.toString('hex') },
  }));
}

export function refuseWithoutVector({ sip }: Scscf, transaction: ServerTransaction, { result }: AuthAnswer): void {
  const cause = FORBIDDEN[result];
  sip.stack.refuse(transaction, cause ? 403 : 500, cause ?? `the HSS answered ${result} and gave no vector`);
}

/** Sends the 401 to a REGISTER, or the 407 to another request. `stale`: the UA's answer was to a nonce now unknown. */
export function sendChallenge(
  scscf: Scscf,
  transaction: ServerTransaction,
  impu: PublicIdentity,
  vector: Vector,
  stale: boolean,
): void {
  const { keys, nonce, impi, scheme, secret, xres } = vector;
  const registration = transaction.request.method === 'REGISTER';
  if (scscf.challenges.full)
    return scscf.sip.stack.refuse(transaction, 503, 'too many unanswered challenges', { 'Retry-After': 5 });
  const purpose = registration ? 'registration' : 'request';
  scscf.challenges.add({ nonce, purpose, impu: detach(impu), impi, scheme, secret, xres });
  const header = formatDigest('challenge', [
    ['realm', scscf.node.config.domain],
    ['nonce', nonce],
    ['algorithm', keys ? 'AKAv1-MD5' : 'MD5'],
    ['qop', 'auth'],
    ['stale', stale && !keys ? 'true' : undefined],
    ['ck', registration ? keys?.ck : undefined],
    ['ik', registration ? keys?.ik : undefined],
  ]);
  transaction.reply(registration ? 401 : 407, {
    headers: {
      [registration ? 'WWW-Authenticate' : 'Proxy-Authenticate']: header,
      'Service-Route': challengerRoute(scscf, transaction.request),
    },
  });
}
