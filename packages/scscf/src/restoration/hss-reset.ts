import { DiameterFailure } from '@reims/diameter';
import type { AssignmentRequest, CxResult, PrivateIdentity, PublicIdentity } from '@reims/ims';
import { adoptProfile } from '../registration/profile-push.ts';
import type { Scscf } from '../scscf.ts';
import { forget, trustedUser } from '../users/keeping.ts';
import type { User } from '../users/user.ts';
import { backupOf } from './backup.ts';

const clause = 'TR 23.820 6.6.2';

/** The user is another S-CSCF's by now, or nobody's. */
const DISOWNED: readonly CxResult[] = [
  'ERROR_IDENTITY_ALREADY_REGISTERED',
  'ERROR_USER_UNKNOWN',
  'ERROR_IDENTITIES_DONT_MATCH',
];

/** TR 23.820 6.6.2 step 2. Nothing is sent now, so that the HSS meets no burst. */
export function acceptReset({ users, node }: Scscf): void {
  for (const user of users.all()) user.confirmed = false;
  node.decide({ clause, text: 'The HSS has lost its data, so every user is marked as not confirmed in the HSS.' });
}

export const isUnconfirmed = ({ users }: Scscf, impu: PublicIdentity): boolean => users.get(impu)?.confirmed === false;

/** Steps 4 to 7, at any activity of the user. If the HSS is out of reach, the user is served and stays unconfirmed. */
export function confirmUser(scscf: Scscf, impu: PublicIdentity): Promise<void> {
  return scscf.serializer.share(impu, 'confirm', async () => {
    const user = trustedUser(scscf, impu);
    if (!user || user.confirmed) return;
    // Before the requests, so that another Reset meanwhile is not overwritten.
    user.confirmed = true;
    let done = false;
    try {
      done = await report(scscf, user);
    } catch (error) {
      if (!(error instanceof DiameterFailure)) throw error;
    } finally {
      user.confirmed &&= done;
    }
  });
}

async function report(scscf: Scscf, user: User): Promise<boolean> {
  const { impu } = user;
  const impis = [...new Set(user.bindings.map(({ impi }) => impi))];
  const requests = impis.map((impi): AssignmentRequest => {
    const restoration = backupOf(user.bindingsOf(impi), user.watchers);
    return { type: 'RE_REGISTRATION', impu, impi, restoration };
  });
  for (const request of user.registered ? requests : [{ type: 'UNREGISTERED_USER', impu } as const]) {
    const { result, profile } = await scscf.cx.serverAssignment(request);
    // ERROR_IN_ASSIGNMENT_TYPE: the HSS knows of a registration, which the next request will restore.
    if (DISOWNED.includes(result) || result === 'ERROR_IN_ASSIGNMENT_TYPE') forget(scscf, user);
    if (result !== 'SUCCESS' || !profile) return false;
    adoptProfile(scscf, user, profile);
  }
  scscf.node.decide({ clause, text: 'The HSS knows of the user again, so the user is confirmed.', user: impu });
  return true;
}

/**
 * TR 23.820 6.6.4: whether this S-CSCF serves any private identity of a subscription. That the HSS asks shows that it
 * has lost them, Reset or no Reset, so they are confirmed first: the answer alone could not give their state back.
 */
export async function answerNameCheck(scscf: Scscf, impis: readonly PrivateIdentity[]): Promise<CxResult> {
  const held = new Set(impis.flatMap((impi) => scscf.users.ofPrivate(impi)));
  for (const user of held) {
    user.confirmed = false;
    await confirmUser(scscf, user.impu);
  }
  return [...held].some((user) => scscf.users.holds(user)) ? 'SUCCESS' : 'ERROR_USER_UNKNOWN';
}
