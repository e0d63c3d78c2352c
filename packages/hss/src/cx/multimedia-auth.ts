import { createHash, randomBytes } from 'node:crypto';
import type { AnswerInit, RequestOf } from '@reims/diameter';
import { type AkaVector, type MAR, MAX_SQN, Milenage, SCHEMES } from '@reims/ims';
import type { CxOperation } from '../operation.ts';
import { registrationOf, type User } from '../subscription.ts';
import { assignScscf, otherScscf } from './assignment.ts';
import { identify } from './identify.ts';

type Request = RequestOf<typeof MAR>;
type Answer = AnswerInit<typeof MAR>;
type Item = Request['item'];

/** TS 33.102 C.3.2: the low five bits of SQN are an index, which stays 0. */
const SQN_STEP = 32;
/** TS 33.102 C.2.1: a USIM may refuse an SQN that is further ahead than this. */
const MAX_SQN_LEAD = 2 ** 28 * SQN_STEP;
const DEFAULT_AMF = '8000';

/** TS 29.228 6.3.1. */
export function multimediaAuth(operation: CxOperation, request: Request): Answer {
  const { user, set } = identify(operation, request.impi, request.impu) ?? {};
  if (!user || !set) return { result: 'ERROR_IDENTITIES_DONT_MATCH' };

  const asked = (request.item.scheme ?? SCHEMES.unknown).toLowerCase();
  if (![SCHEMES.unknown, user.k ? SCHEMES.aka : SCHEMES.digest].some((scheme) => scheme.toLowerCase() === asked)) {
    return { result: 'ERROR_AUTH_SCHEME_NOT_SUPPORTED' };
  }

  const items = user.k
    ? akaItems(operation, request, user, user.k)
    : [digestItem(request.impi, operation.policy.domain, user)];
  if (!Array.isArray(items)) return items;

  assignScscf(operation, request);
  if (!registrationOf(set, user.impi) && !set.authenticating.includes(user.impi)) set.authenticating.push(user.impi);
  return { result: 'SUCCESS', impi: user.impi, impu: request.impu, count: items.length, items };
}

/** @param username The name that the UA hashes, which may be a short form of the private identity. */
export function digestItem(username: string, realm: string, { password }: User): Item {
  const ha1 = createHash('md5').update(`${username}:${realm}:${password}`).digest('hex');
  return { scheme: SCHEMES.digest, digest: { realm, algorithm: 'MD5', qop: 'auth', ha1 } };
}

function akaItems(operation: CxOperation, request: Request, user: User, k: string): Item[] | Answer {
  const { maxVectors, avoidZeroInRes } = operation.policy.settings;
  const milenage = new Milenage({ k, op: user.op, opc: user.opc });
  let sqn = user.sqn ?? 0;

  const resync = request.item.authorization;
  if (resync?.length) {
    if (otherScscf(operation.subscription, request)) {
      return { result: 'UNABLE_TO_COMPLY', errorMessage: 'only the assigned S-CSCF may resynchronise' };
    }
    const ueSqn = milenage.sqnOfAuts(resync.subarray(0, 16), resync.subarray(16));
    if (ueSqn === undefined) return { result: 'AUTHENTICATION_REJECTED', errorMessage: 'AUTS does not verify' };
    // TS 33.102 6.3.5: the counter is reset only if the USIM would refuse its next value.
    if (ueSqn > sqn || sqn - ueSqn >= MAX_SQN_LEAD) sqn = ueSqn;
  }

  const count = Math.min(Math.max(request.count, 1), maxVectors);
  const first = sqn - (sqn % SQN_STEP) + SQN_STEP;
  const last = first + (count - 1) * SQN_STEP;
  if (last > MAX_SQN)
    return { result: 'UNABLE_TO_COMPLY', errorMessage: 'the sequence numbers of this key are used up' };
  user.sqn = last;

  const amf = Buffer.from(user.amf ?? DEFAULT_AMF, 'hex');
  return Array.from({ length: count }, (_, index) => {
    let vector: AkaVector;
    do vector = milenage.vector(randomBytes(16), first + index * SQN_STEP, amf);
    while (avoidZeroInRes && vector.xres.includes(0));
    const { rand, autn, xres, ck, ik } = vector;
    return {
      number: index + 1,
      scheme: SCHEMES.aka,
      authenticate: Buffer.concat([rand, autn]),
      authorization: xres,
      ck,
      ik,
    };
  });
}
