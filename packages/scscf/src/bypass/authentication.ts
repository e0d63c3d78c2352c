import { type AuthAnswer, type PrivateIdentity, registrantOf, SCHEMES, unlessUnavailable } from '@reims/ims';
import { fromOctets, type ServerTransaction } from '@reims/sip';
import { refuseWithoutVector, type Vector, type VectorQuery, vectorsIn } from '../authentication/vectors.ts';
import type { Scscf } from '../scscf.ts';
import { trustedUser } from '../users/keeping.ts';
import type { Bypass } from './bypass.ts';
import type { Stock } from './credentials.ts';

/**
 * TR 29.866 6.2.1.2 steps 6 to 9. With solution 2, stored credentials come first; otherwise they stand in for an HSS
 * that is unavailable. If there is no vector, the request is refused and undefined returned.
 */
export async function storedOrFetchedVector(
  scscf: Scscf,
  bypass: Bypass,
  transaction: ServerTransaction,
  query: VectorQuery,
): Promise<Vector | undefined> {
  const { storedData, vectors, retryAfterS } = bypass.settings;
  const { impu, username } = query;
  const held = stockFor(scscf, bypass, query);
  // Half of the vectors are a reserve for an outage.
  const ample = held && (held.names.get(username) !== undefined || held.vectors.length > vectors / 2);
  if (storedData && ample && held.doubtedAt === undefined) return held.take(username);

  const fetched = await fetchCredentials(scscf, bypass, query, true);
  if (fetched) {
    if (fetched.vector) return fetched.vector;
    refuseWithoutVector(scscf, transaction, fetched.answer);
    return undefined;
  }

  const stock = stockFor(scscf, bypass, query);
  const vector = stock && !isReserved(scscf, bypass, transaction, stock) ? stock.take(username) : undefined;
  if (vector) {
    const text = 'The HSS is unavailable, so the challenge comes from stored credentials.';
    scscf.node.decide({ clause: 'TR 29.866 6.2.1.2', text, user: impu });
    return vector;
  }
  const cause = query.resync
    ? 'the HSS is unavailable, and only it can resynchronise the sequence number'
    : 'the HSS is unavailable, and this S-CSCF has no authentication vector left for the user';
  // A 503 would make the peers shun this S-CSCF.
  scscf.sip.stack.refuse(transaction, 500, cause, { 'Retry-After': retryAfterS });
  return undefined;
}

/**
 * A MAR, whose credentials are stored. Gives nothing if the HSS is unavailable.
 * @param challenging The first vector is for use now.
 */
export function fetchCredentials(
  { cx }: Scscf,
  { credentials, settings }: Bypass,
  { username, ...rest }: VectorQuery,
  challenging: boolean,
): Promise<{ answer: AuthAnswer; vector: Vector | undefined } | undefined> {
  return credentials.fetching(async (store) => {
    const answer = await unlessUnavailable(
      cx.multimediaAuth({ impi: fromOctets(username), count: settings.vectors, ...rest }),
    );
    if (!answer) return undefined;
    const vectors = vectorsIn(answer, username);
    const [vector] = vectors;
    // The stock takes this very list.
    store(username, vectors);
    if (challenging) vectors.shift();
    return { answer, vector };
  });
}

export function noteRightAnswer({ bypass }: Scscf, impi: PrivateIdentity): void {
  const stock = bypass?.credentials.get(impi);
  if (stock) stock.unanswered = 0;
}

/** Credentials count only for a public identity that their private identity is registered with, or lately was. */
function stockFor(
  scscf: Scscf,
  { hss, credentials }: Bypass,
  { impu, username, scheme, resync }: VectorQuery,
): Stock | undefined {
  hss.notePause();
  const user = scscf.serializer.isBusy(impu) ? scscf.users.get(impu) : trustedUser(scscf, impu);
  if (!user || resync) return undefined;
  const stock = user.known.map((impi) => credentials.get(impi)).find((each) => each?.names.has(username));
  return scheme === SCHEMES.digest && !stock?.names.get(username) ? undefined : stock;
}

/** Anyone can ask for a challenge in a user's name. That must not use up the vectors that their own refreshes need. */
function isReserved(scscf: Scscf, { settings }: Bypass, { request }: ServerTransaction, stock: Stock): boolean {
  if (stock.unanswered < settings.maxUnanswered) return false;
  const { impu, associated } = registrantOf(request, scscf.node.config.domain);
  return !associated && (scscf.users.get(impu)?.bindingsOf(stock.impi).length ?? 0) > 0;
}
