import type { DiameterNode } from '@reims/diameter';
import type { PrivateIdentity } from '@reims/ims';
import { bypassesHss, type LabConfig } from '@reims/runtime';
import type { Scscf } from '../scscf.ts';
import { NONE_KEPT, type User } from '../users/user.ts';
import { Backlog } from './backlog.ts';
import { catchUp } from './catch-up.ts';
import { Credentials } from './credentials.ts';
import { HssLink } from './hss-link.ts';

/** What an S-CSCF has besides, when it can do without the HSS (TR 29.866 solutions 1 to 4). */
export interface Bypass {
  readonly settings: LabConfig['bypass'];
  readonly hss: HssLink;
  readonly credentials: Credentials;
  readonly backlog: Backlog;
}

/** @param self Is asked only later, so it may be the S-CSCF that this becomes a part of. */
export function startBypass(
  { node, sip, users }: Pick<Scscf, 'node' | 'sip' | 'users'>,
  diameter: DiameterNode,
  self: () => Scscf,
): Bypass | undefined {
  const settings = node.config.bypass;
  if (!bypassesHss(settings)) return undefined;
  const credentials = new Credentials(settings);
  // The HSS sends each RTR and PPR once, so after any gap all that is held has to be confirmed.
  const hss = new HssLink(node, diameter, sip.pauses, () => {
    credentials.doubtAll();
    for (const user of users.all()) backlog.doubt(user);
  });
  const backlog: Backlog = new Backlog(node, hss, (user) => catchUp(self(), bypass, user));
  const bypass: Bypass = { settings, hss, credentials, backlog };
  node.gauge('stored_credentials', 'Private identities whose credentials are stored', () => credentials.size);
  node.gauge('pending_users', 'Users with a change that the HSS has yet to hear of', () => backlog.pendingSize);
  node.gauge('unconfirmed_users', 'Users whose data the HSS has yet to confirm', () => backlog.doubtedSize);
  return bypass;
}

/** After a pause, what is held is still the best there is if the HSS is down, or has yet to hear of a change. */
export const outweighsPause = ({ hss, backlog }: Bypass, user: User): boolean => hss.down || backlog.isPending(user);

/** A user with no binding is held while their data is kept, and until the HSS knows that they have gone. */
export const isRetained = ({ bypass }: Scscf, user: User): boolean =>
  bypass !== undefined && (user.keptUntil > Date.now() || bypass.backlog.isPending(user));

/** Drops credentials that nobody has a use for. It waits, as one user may be forgotten only to be replaced by another. */
export function releaseCredentials({ bypass, users, challenges }: Scscf, impis: readonly PrivateIdentity[]): void {
  if (!bypass) return;
  queueMicrotask(() => {
    for (const impi of impis) {
      const inUse = challenges.isOpenFor(impi) || users.ofPrivate(impi).some((user) => user.known.includes(impi));
      if (!inUse) bypass.credentials.delete(impi);
    }
  });
}

/** The HSS says that the credentials of a private identity are void. Those of a registered one are fetched anew. */
export function withdrawCredentials(scscf: Scscf, impi: PrivateIdentity): void {
  const { bypass, users } = scscf;
  if (!bypass) return;
  bypass.credentials.withdraw(impi);
  for (const user of users.ofPrivate(impi)) {
    user.kept = new Map([...user.kept].filter(([other]) => other !== impi));
    bypass.backlog.doubt(user);
  }
  releaseCredentials(scscf, [impi]);
}

/** The HSS has ended these registrations itself. It needs no word of them, and no longer reports changes to kept data. */
export function stopKeeping({ bypass }: Scscf, user: User, impis: readonly PrivateIdentity[]): void {
  user.kept = NONE_KEPT;
  for (const impi of impis) bypass?.backlog.settle(user, impi);
}
