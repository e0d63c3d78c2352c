import type { AssignmentAnswer } from '@reims/ims';
import { askToRegisterAgain, type PublicIdentity } from '@reims/ims';
import { formatUri, type ServerTransaction, type SipUri } from '@reims/sip';
import { assign, refuseFor } from '../assignment.ts';
import type { Scscf } from '../scscf.ts';
import { keep, trustedUser, userFrom } from '../users/keeping.ts';
import { User } from '../users/user.ts';
import { restore } from './restore.ts';

const clause = 'TS 23.380 4.4.2';

/** The user, the HSS's refusal, or undefined if the user is known not to be registered. */
type Found = User | AssignmentAnswer | undefined;

/** TS 23.380 4.4.2: the user whose UE sends a request. One that this S-CSCF has lost is fetched from the HSS. */
export function lookUpOriginating(scscf: Scscf, impu: PublicIdentity): User | Promise<Found> {
  const held = scscf.serializer.isBusy(impu) ? undefined : trustedUser(scscf, impu);
  return held?.registered ? held : scscf.serializer.share(impu, 'originating', () => fetchOriginating(scscf, impu));
}

async function fetchOriginating(scscf: Scscf, impu: PublicIdentity): Promise<Found> {
  const held = trustedUser(scscf, impu);
  if (held || !scscf.node.config.restoration.scscf) return held?.registered ? held : undefined;
  const answer = await assign(scscf, 'NO_ASSIGNMENT', impu);
  if (answer.result !== 'SUCCESS') return answer;

  const user = userFrom(scscf, answer);
  for (const binding of restore(scscf, user, answer.restoration)) binding.restored = true;
  // A profile alone serves this request. Were it kept, the user would pass for unregistered.
  if (user.registered) keep(scscf, user);
  scscf.node.decide({ clause, text: 'The user is restored from the HSS, and the request goes on.', user: impu });
  return user;
}

/**
 * The user, if there is one to serve. Otherwise the request is answered.
 * @param route The Service-Route that it came by.
 */
export function servedOrRefused(
  scscf: Scscf,
  transaction: ServerTransaction,
  found: Found,
  impu: PublicIdentity,
  route: SipUri,
): User | undefined {
  const { node, sip } = scscf;
  if (found instanceof User) return found;
  if (found?.result === 'ERROR_USER_UNKNOWN') {
    sip.stack.refuse(transaction, 403, 'the HSS no longer knows the sender');
  } else if (found && found.result !== 'UNABLE_TO_COMPLY') {
    refuseFor(scscf, transaction, found);
  } else if (node.config.restoration.scscf) {
    node.decide({
      clause,
      text: 'This S-CSCF no longer serves the user, so the UE is told to register again.',
      user: impu,
    });
    const cause = 'this S-CSCF does not serve the user: register again';
    transaction.respond(
      askToRegisterAgain(sip.stack.refusal(transaction.request, 504, cause), formatUri(route), cause),
    );
  } else {
    sip.stack.refuse(transaction, 403, 'the user is not registered at this S-CSCF');
  }
  return undefined;
}
