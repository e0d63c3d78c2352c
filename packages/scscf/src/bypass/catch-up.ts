import { DiameterFailure } from '@reims/diameter';
import { type AssignmentAnswer, type ContactEvent, type PrivateIdentity, unlessUnavailable } from '@reims/ims';
import { assign } from '../assignment.ts';
import { abandon } from '../authentication/registration.ts';
import { announce, replaceBindings } from '../registration/changes.ts';
import { adoptProfile } from '../registration/profile-push.ts';
import { checkAfterPause } from '../restoration/after-pause.ts';
import { backupOf } from '../restoration/backup.ts';
import { deregisterIfIdle } from '../restoration/unregistered.ts';
import type { Scscf } from '../scscf.ts';
import { forget, isStale, keep } from '../users/keeping.ts';
import { NONE_KEPT, type User } from '../users/user.ts';
import { assignmentType, isRegistration } from './assignment.ts';
import { fetchCredentials } from './authentication.ts';
import { type Bypass, stopKeeping } from './bypass.ts';

const clause = 'TR 29.866 6.2.1.2';

/** One user's turn: first the HSS hears what it has missed, and in a later turn the S-CSCF. False: try again later. */
export function catchUp(scscf: Scscf, bypass: Bypass, user: User): Promise<boolean> {
  const { users, serializer } = scscf;
  const { backlog } = bypass;
  return serializer.run(user.impu, async () => {
    try {
      if (users.holds(user) && !(await (backlog.isPending(user) ? report : confirm)(scscf, bypass, user))) return false;
      if (users.holds(user) && !user.registered) await deregisterIfIdle(scscf, user);
    } catch (error) {
      if (error instanceof DiameterFailure) return false;
      throw error;
    }
    backlog.settle(user);
    if (users.holds(user)) keep(scscf, user);
    else backlog.drop(user);
    return true;
  });
}

/** Sends the pending SARs, each with the state as it is now. */
async function report(scscf: Scscf, { backlog }: Bypass, user: User): Promise<boolean> {
  const keeping = user.keptUntil > Date.now();
  // P-CSCF restoration ends a registration by a SAR of its own.
  for (const [impi, type] of backlog.changesOf(user))
    if (isRegistration(type) && user.bindingsOf(impi).length === 0) backlog.settle(user, impi);
  const changes = [...backlog.changesOf(user)];
  for (const [impi, type] of changes) {
    const answer = await unlessUnavailable(
      scscf.cx.serverAssignment({
        type: assignmentType(type, keeping),
        impi,
        impu: user.impu,
        restoration: backupOf(user.bindingsOf(impi), user.watchers),
        userDataAvailable: true,
      }),
    );
    if (!answer) return false;
    backlog.settle(user, impi);
    if (answer.result === 'SUCCESS_SERVER_NAME_NOT_STORED') user.kept = NONE_KEPT;
    else await obey(scscf, user, answer, [impi]);
    if (!scscf.users.holds(user)) return true;
  }
  if (changes.length > 0 && !user.registered && (!keeping || user.kept.size === 0)) forget(scscf, user);
  return true;
}

/** Asks for what an RTR or a PPR would have said: whether the user is still ours, their profile and their credentials. */
async function confirm(scscf: Scscf, bypass: Bypass, user: User): Promise<boolean> {
  const { backlog, credentials } = bypass;
  const doubt = backlog.doubtOf(user);
  if (doubt === undefined) return true;
  if (isStale(scscf, user)) {
    if (!user.registered) await assign(scscf, 'TIMEOUT_DEREGISTRATION', user.impu);
    await checkAfterPause(scscf, user);
    return true;
  }

  // A MAR would take the user away from any other S-CSCF, so this question comes first.
  const answer = await assign(scscf, 'NO_ASSIGNMENT', user.impu);
  await obey(scscf, user, answer, user.known);
  if (!scscf.users.holds(user)) return true;
  const ended = user.bindings.filter(({ impi }) => !answer.restoration.some((group) => group.impi === impi));
  if (user.backedUp && ended.length > 0) evict(scscf, user, [...new Set(ended.map(({ impi }) => impi))], 'deactivated');

  for (const impi of user.known) {
    const stock = credentials.get(impi);
    for (const username of stock?.doubtedAt === undefined ? [] : [...stock.names.keys()]) {
      const fetched = await fetchCredentials(scscf, bypass, { impu: user.impu, username }, false);
      if (!fetched) return false;
      if (!fetched.vector) credentials.withdraw(impi);
      for (const binding of user.bindingsOf(impi)) binding.secret = undefined;
      // The HSS now expects an authentication that nobody has begun.
      abandon(scscf, { impi, impu: user.impu }, 'AUTHENTICATION_TIMEOUT');
    }
  }
  backlog.confirm(user, doubt);
  return true;
}

/** Acts on what an answer says of the user. `impis` are those that the request was about. */
async function obey(scscf: Scscf, user: User, answer: AssignmentAnswer, impis: PrivateIdentity[]): Promise<void> {
  const { node } = scscf;
  const { result, profile } = answer;
  const { impu } = user;
  if (result === 'ERROR_USER_UNKNOWN' || result === 'ERROR_IDENTITIES_DONT_MATCH') {
    node.decide({ clause, text: 'The HSS no longer knows the user, who is served no further.', user: impu });
    return evict(scscf, user, impis, 'rejected');
  }
  if (result !== 'SUCCESS') {
    node.decide({ clause, text: `The HSS answers ${result}, so this S-CSCF lets go of the user.`, user: impu });
    return forget(scscf, user);
  }
  if (profile) adoptProfile(scscf, user, profile);
  if (user.usable.length > 0 || user.bindings.every(({ contact }) => contact.sos)) return;
  node.decide({ clause, text: 'The user has been barred meanwhile, and is de-registered.', user: impu });
  for (const impi of impis) await assign(scscf, 'ADMINISTRATIVE_DEREGISTRATION', impu, { impi });
  for (const impi of impis) announce(scscf, user, replaceBindings(scscf, user, impi, [], 'rejected'));
}

function evict(scscf: Scscf, user: User, impis: readonly PrivateIdentity[], event: ContactEvent): void {
  stopKeeping(scscf, user, impis);
  for (const impi of impis)
    if (user.bindingsOf(impi).length > 0) announce(scscf, user, replaceBindings(scscf, user, impi, [], event));
  if (!user.registered) forget(scscf, user);
}
