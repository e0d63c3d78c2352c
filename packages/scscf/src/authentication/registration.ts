import type { PrivateIdentity, Registrant } from '@reims/ims';
import { type DigestParams, digestHa1, digestResponse, quote, type ServerTransaction, verifyDigest } from '@reims/sip';
import { assign, inBackground } from '../assignment.ts';
import { noteRightAnswer } from '../bypass/authentication.ts';
import { releaseCredentials } from '../bypass/bypass.ts';
import type { Scscf } from '../scscf.ts';
import type { DigestSecret } from '../users/binding.ts';
import type { Challenge } from './challenges.ts';
import { fetchVector, sendChallenge } from './vectors.ts';

export interface Authenticated {
  readonly impi: PrivateIdentity;
  readonly scheme: string;
  readonly secret: DigestSecret | undefined;
  /** The value of Authentication-Info, if the UA used qop. */
  readonly info: string | undefined;
}

const RAND_BYTES = 16;

/**
 * TS 24.229 5.4.1.2. With no IPsec or TLS to protect it, every REGISTER is challenged, refreshes too.
 * Returns undefined when it has answered the request, with a challenge or a refusal.
 */
export async function authenticateRegistration(
  scscf: Scscf,
  transaction: ServerTransaction,
  { impu, impi: username, credentials }: Registrant,
): Promise<Authenticated | undefined> {
  const found = scscf.challenges.take(credentials?.get('nonce'));
  const challenge = found?.purpose === 'registration' && found.impu === impu ? found : undefined;
  const auts = challenge?.xres === undefined ? undefined : credentials?.get('auts');

  if (!challenge || !credentials || auts) {
    // TS 33.203 6.1.3: a USIM that refuses the sequence number sends its own, for the HSS to catch up with.
    const rand = Buffer.from(challenge?.nonce ?? '', 'base64').subarray(0, RAND_BYTES);
    const resync = auts ? { rand, auts: Buffer.from(auts, 'base64') } : undefined;
    const vector = await fetchVector(scscf, transaction, { impu, username, resync });
    if (vector) sendChallenge(scscf, transaction, impu, vector, Boolean(credentials?.get('response')));
    else if (challenge) abandon(scscf, challenge, 'AUTHENTICATION_FAILURE');
    return undefined;
  }

  // A first REGISTER with no credentials was challenged under a guessed name. The hash depends on the real one.
  const guessed = challenge.secret && challenge.secret.username !== username;
  const proof = guessed
    ? await fetchVector(scscf, transaction, { impu, username, scheme: challenge.scheme })
    : challenge;
  const ha1 =
    proof?.xres === undefined ? proof?.secret?.ha1 : digestHa1(username, scscf.node.config.domain, proof.xres);
  if (proof && ha1 !== undefined && verifyDigest(ha1, 'REGISTER', credentials, transaction.request.body)) {
    noteRightAnswer(scscf, proof.impi);
    return { impi: proof.impi, scheme: proof.scheme, secret: proof.secret, info: authenticationInfo(ha1, credentials) };
  }
  scscf.sip.stack.refuse(transaction, 403, 'the response to the challenge is wrong: check the password or key');
  abandon(scscf, challenge, 'AUTHENTICATION_FAILURE');
  return undefined;
}

/**
 * Lets the HSS drop the name that the MAR stored. A user who is registered stays so, and so does one whose other
 * attempt is still under way (TS 24.229 5.4.1.2.3).
 */
export function abandon(
  scscf: Scscf,
  { impi, impu }: Pick<Challenge, 'impi' | 'impu'>,
  type: 'AUTHENTICATION_FAILURE' | 'AUTHENTICATION_TIMEOUT',
): void {
  const release = async () => {
    if (scscf.challenges.isOpenFor(impi) || scscf.users.get(impu)?.bindingsOf(impi).length) return;
    releaseCredentials(scscf, [impi]);
    await assign(scscf, type, impu, { impi });
  };
  inBackground(scscf, 'reporting an abandoned authentication', scscf.serializer.run(impu, release));
}

/** RFC 2617 3.2.3. */
function authenticationInfo(ha1: string, credentials: DigestParams): string | undefined {
  const count = credentials.get('nc') ?? '';
  if (credentials.get('qop') !== 'auth' || !/^[\da-f]{8}$/i.test(count)) return undefined;
  return `qop=auth, rspauth="${digestResponse(ha1, '', credentials)}", cnonce=${quote(credentials.get('cnonce') ?? '')}, nc=${count}`;
}
