import type { AssignmentAnswer, PublicIdentity } from '@reims/ims';
import { assign } from '../assignment.ts';
import type { Scscf } from '../scscf.ts';
import { keep, trustedUser, userFrom } from '../users/keeping.ts';
import type { User } from '../users/user.ts';
import { restore } from './restore.ts';

/**
 * TS 23.380 4.3.2 and 4.5.2: the user that a terminating request is for, or that an AS originates for. One that this
 * S-CSCF does not hold is taken for unregistered, until the HSS says otherwise. Returns the HSS's refusal, if any.
 */
export function lookUpServed(
  scscf: Scscf,
  impu: PublicIdentity,
  clause: string,
): User | Promise<User | AssignmentAnswer> {
  const held = scscf.serializer.isBusy(impu) ? undefined : trustedUser(scscf, impu);
  return (
    held ??
    scscf.serializer.share(impu, 'served', async () => trustedUser(scscf, impu) ?? fetchServed(scscf, impu, clause))
  );
}

async function fetchServed(scscf: Scscf, impu: PublicIdentity, clause: string): Promise<User | AssignmentAnswer> {
  const answer = await assign(scscf, 'UNREGISTERED_USER', impu);
  const registered = answer.result === 'ERROR_IN_ASSIGNMENT_TYPE' && answer.profile !== undefined;
  if (answer.result !== 'SUCCESS' && !registered) return answer;

  const user = userFrom(scscf, answer);
  for (const binding of restore(scscf, user, answer.restoration)) binding.restored = true;
  keep(scscf, user);
  if (user.registered)
    scscf.node.decide({ clause, text: 'The user is restored from the HSS, and gets registered services.', user: impu });
  return user;
}
