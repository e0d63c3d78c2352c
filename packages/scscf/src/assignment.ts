import { DiameterFailure } from '@reims/diameter';
import type { AssignmentAnswer, AssignmentRequest, AssignmentType, PublicIdentity } from '@reims/ims';
import type { ServerTransaction } from '@reims/sip';
import { assignOrDefer, mayWait } from './bypass/assignment.ts';
import type { Scscf } from './scscf.ts';

type Details = Pick<AssignmentRequest, 'impi' | 'restoration' | 'multipleRegistration' | 'pcscfRestoration'>;

const NEEDS_PROFILE: readonly AssignmentType[] = ['NO_ASSIGNMENT', 'REGISTRATION', 'UNREGISTERED_USER'];

/** A Server-Assignment-Request, which asks for the profile when the S-CSCF can't have it yet. */
export async function assign(
  scscf: Scscf,
  type: AssignmentType,
  impu: PublicIdentity,
  details: Details = {},
): Promise<AssignmentAnswer> {
  const { cx, bypass, users } = scscf;
  const { impi } = details;
  const request = { type, impu, userDataAvailable: !NEEDS_PROFILE.includes(type), ...details };
  const held = bypass && mayWait(request) && users.get(impu);
  if (held && impi !== undefined) return assignOrDefer(scscf, bypass, held, { ...request, impi });
  const answer = await cx.serverAssignment(request).catch((error) => {
    // The HSS may have acted on it all the same, and a plain refresh would never find that out.
    const user = type === 'NO_ASSIGNMENT' ? undefined : users.get(impu);
    if (user) user.confirmed = false;
    throw error;
  });
  // These say nothing of the user, so they must not pass for a refusal, or for the HSS having heard.
  if (answer.result === 'TOO_BUSY' || answer.result === 'UNABLE_TO_DELIVER')
    throw new DiameterFailure('overload', `SAR: the HSS answered ${answer.result}`);
  return answer;
}

/** Answers a request that can't go on because the HSS refused the assignment (TS 24.229 5.4.1.2.2, 5.4.3.3). */
export function refuseFor(
  { sip }: Scscf,
  transaction: ServerTransaction,
  { result, serverName }: AssignmentAnswer,
): void {
  if (result === 'ERROR_IDENTITY_ALREADY_REGISTERED' && serverName !== undefined) {
    sip.stack.refuse(transaction, 305, 'another S-CSCF is assigned to the user', { Contact: `<${serverName}>` });
  } else if (result === 'ERROR_USER_UNKNOWN' || result === 'ERROR_IDENTITIES_DONT_MATCH') {
    sip.stack.refuse(
      transaction,
      transaction.request.method === 'REGISTER' ? 403 : 404,
      'the HSS does not know this user',
    );
  } else {
    sip.stack.refuse(transaction, 500, `the HSS answered ${result}`);
  }
}

/** For work that no request waits on. */
export function inBackground({ node }: Scscf, what: string, work: Promise<unknown>): void {
  work.catch((error) => node.log.warn({ err: error }, `${what} failed`));
}
