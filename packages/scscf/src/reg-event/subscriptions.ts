import { backUpSubscriptions } from '../restoration/backup.ts';
import type { Scscf } from '../scscf.ts';
import { isStale } from '../users/keeping.ts';
import type { User, Watcher } from '../users/user.ts';
import { type EndReason, notify } from './notify.ts';

/** Ends subscriptions, with a last NOTIFY if there is a reason to give. Call it within the user's turn. */
export async function endSubscriptions(
  scscf: Scscf,
  user: User,
  watchers: readonly Watcher[],
  reason?: EndReason,
): Promise<void> {
  const ending = user.watchers.filter((watcher) => watchers.includes(watcher));
  if (ending.length === 0 || !scscf.users.holds(user) || isStale(scscf, user)) return;
  user.watchers = user.watchers.filter((watcher) => !ending.includes(watcher));
  if (reason) for (const watcher of ending) notify(scscf, user, watcher, reason);
  await backUpSubscriptions(scscf, user, ending);
}
