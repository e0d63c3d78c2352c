import { credentialsFor, type PublicIdentity, SCHEMES } from '@reims/ims';
import { digestHa1, parseDigest, type ServerTransaction, verifyDigest } from '@reims/sip';
import type { Scscf } from '../scscf.ts';
import type { Binding, DigestSecret } from '../users/binding.ts';
import { digestVector, fetchVector, sendChallenge } from './vectors.ts';

/**
 * TS 24.229 5.4.3.6: the operator's policy may be to authenticate a SIP Digest user's other requests too, and
 * the P-CSCF may ask for any user's.
 * Returns false when it has answered the request, with a challenge or a refusal.
 */
export async function authenticateRequest(
  scscf: Scscf,
  transaction: ServerTransaction,
  impu: PublicIdentity,
  binding: Binding,
): Promise<boolean> {
  const { request } = transaction;
  const { domain } = scscf.node.config;
  const credentials = credentialsFor(request, 'Proxy-Authorization', domain);
  const challenge = scscf.challenges.take(credentials?.get('nonce'));
  const aka = binding.scheme === SCHEMES.aka;
  const secret = aka ? undefined : await secretOf(scscf, transaction, impu, binding, credentials?.get('username'));
  if (!aka && !secret) return false;

  if (!credentials || challenge?.purpose !== 'request' || challenge.impi !== binding.impi) {
    const vector = secret
      ? digestVector(binding.impi, secret)
      : await fetchVector(scscf, transaction, { impu, username: binding.impi, scheme: binding.scheme });
    if (vector) sendChallenge(scscf, transaction, impu, vector, Boolean(credentials?.get('response')));
    return false;
  }
  const { xres } = challenge;
  const ha1 = xres === undefined ? secret?.ha1 : digestHa1(credentials.get('username') ?? '', domain, xres);
  if (ha1 === undefined || !verifyDigest(ha1, request.method, credentials, request.body)) {
    scscf.sip.stack.refuse(transaction, 403, 'the response to the challenge is wrong: check the password');
    return false;
  }
  const others = request
    .getAll('Proxy-Authorization')
    .filter((value) => parseDigest(value)?.get('nonce') !== challenge.nonce);
  request.remove('Proxy-Authorization').appendAll({ 'Proxy-Authorization': others });
  return true;
}

/** TS 23.380 4.4.2: the backup names the scheme but holds no secret, so after a restart that comes by MAR. */
async function secretOf(
  scscf: Scscf,
  transaction: ServerTransaction,
  impu: PublicIdentity,
  binding: Binding,
  username = binding.secret?.username ?? binding.impi,
): Promise<DigestSecret | undefined> {
  if (binding.secret?.username === username) return binding.secret;
  if (!binding.secret) {
    const text = 'Requests are authenticated and this S-CSCF holds no secret for the user, so it asks the HSS.';
    scscf.node.decide({ clause: 'TS 23.380 4.4.2', text, user: impu });
  }
  const vector = await fetchVector(scscf, transaction, { impu, username, scheme: binding.scheme });
  if (vector?.impi === binding.impi && vector.secret) {
    binding.secret = vector.secret;
    return vector.secret;
  }
  scscf.sip.stack.refuse(transaction, 403, 'the credentials are not those of the registered user');
  return undefined;
}
