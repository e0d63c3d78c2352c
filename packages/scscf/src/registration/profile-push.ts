import { type CxResult, canonicalIdentity, type ImsSubscription, type ProfilePush } from '@reims/ims';
import { withdrawCredentials } from '../bypass/bypass.ts';
import { notifyAll } from '../reg-event/notify.ts';
import type { Scscf } from '../scscf.ts';
import { keep } from '../users/keeping.ts';
import type { User } from '../users/user.ts';

/** TS 29.228 6.2.2.1: the HSS has a new profile or a new password for a user. */
export async function acceptPush(scscf: Scscf, { impi, profile, newCredentials }: ProfilePush): Promise<CxResult> {
  const held = scscf.users.ofPrivate(impi);
  // The next request that needs the secret fetches it, under the name that the UA uses.
  if (newCredentials) for (const user of held) for (const binding of user.bindingsOf(impi)) binding.secret = undefined;
  if (newCredentials) withdrawCredentials(scscf, impi);
  if (profile) return replaceProfile(scscf, profile);
  return held.length > 0 ? 'SUCCESS' : 'ERROR_USER_UNKNOWN';
}

function replaceProfile(scscf: Scscf, profile: ImsSubscription): Promise<CxResult> {
  const impus = profile.profiles.flatMap(({ identities }) => identities.map(({ uri }) => canonicalIdentity(uri)));
  // The push may have overtaken the handling of the answer that brings this user, under any of these identities.
  const known = (impu: string) => scscf.users.get(impu) !== undefined || scscf.serializer.isBusy(impu);
  const impu = impus.find(known) ?? '';
  return scscf.serializer.run(impu, (): CxResult => {
    const user = scscf.users.get(impu);
    if (!user) return 'ERROR_USER_UNKNOWN';
    adoptProfile(scscf, user, profile);
    return 'SUCCESS';
  });
}

/** TS 24.229 5.4.1.8. Call it within the user's turn. */
export function adoptProfile(scscf: Scscf, user: User, profile: ImsSubscription): void {
  const before = user.usable;
  user.setProfile(profile);
  keep(scscf, user);
  if (user.usable.join() !== before.join())
    notifyAll(scscf, user, { withdrawn: before.filter((uri) => !user.usable.includes(uri)) });
}
