import { assign } from '../assignment.ts';
import type { Scscf } from '../scscf.ts';
import { bindingId } from '../users/binding.ts';
import { forget, keep, userFrom } from '../users/keeping.ts';
import type { User } from '../users/user.ts';
import { restore } from './restore.ts';

/**
 * A timer from before a pause or a partition has fired. The user may have moved and be refreshing elsewhere, so nothing is ended
 * on its word. The HSS is asked, and only bindings that it still has in this S-CSCF's name keep their old expiry.
 */
export async function checkAfterPause(scscf: Scscf, stale: User): Promise<User | undefined> {
  // The link to the HSS may not be back yet. Until there is an answer the user is held, for the timer to try again.
  const answer = stale.registered ? await assign(scscf, 'NO_ASSIGNMENT', stale.impu) : undefined;
  forget(scscf, stale);
  if (!answer) return undefined;
  if (answer.result !== 'SUCCESS' || answer.restoration.length === 0) {
    const text = 'The user left this S-CSCF during its absence, so its timer de-registers nobody.';
    scscf.node.decide({ clause: 'TS 23.380 4.3.2', text, user: stale.impu });
    return undefined;
  }
  const user = userFrom(scscf, answer);
  for (const binding of restore(scscf, user, answer.restoration)) {
    binding.expiresAt =
      stale.bindings.find((old) => bindingId(old) === bindingId(binding))?.expiresAt ?? binding.expiresAt;
  }
  keep(scscf, user);
  // Its stored credentials are from before the pause too.
  scscf.bypass?.backlog.doubt(user);
  return user;
}
