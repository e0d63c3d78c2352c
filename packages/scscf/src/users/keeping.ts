import type { AssignmentAnswer, PublicIdentity } from '@reims/ims';
import { isRetained, outweighsPause, releaseCredentials } from '../bypass/bypass.ts';
import type { Scscf } from '../scscf.ts';
import { User } from './user.ts';

/**
 * TS 23.380 4.3.2: after a pause an S-CSCF is "unable to trust any data". Its users may have moved, or their profiles
 * changed. A registration that the HSS could not give back is kept all the same, as there is nothing better.
 */
export const isStale = ({ sip, bypass }: Scscf, user: User): boolean =>
  user.epoch !== sip.pauses.epoch && (user.backedUp || !user.registered) && !(bypass && outweighsPause(bypass, user));

/** The user, unless this S-CSCF has lost them, or can no longer trust what it holds, which comes to the same. */
export function trustedUser(scscf: Scscf, impu: PublicIdentity): User | undefined {
  const user = scscf.users.get(impu);
  if (!user || !isStale(scscf, user)) return user;
  forget(scscf, user);
  return undefined;
}

/** The user that a Server-Assignment-Answer describes, with its profile: the one held, or a new one not yet kept. */
export function userFrom(scscf: Scscf, { profile, restorationSupported }: AssignmentAnswer): User {
  if (!profile) throw new Error('the HSS sent no user profile');
  const fresh = new User(profile, scscf.sip.pauses.epoch);
  const held = fresh.identities.map(({ uri }) => trustedUser(scscf, uri)).find((user) => user !== undefined);
  held?.setProfile(profile);
  const user = held ?? fresh;
  user.backedUp = restorationSupported;
  return user;
}

/** Call after any change to a user. */
export function keep(scscf: Scscf, user: User): void {
  scscf.users.index(user);
  const ends = [...user.bindings, ...user.watchers].map(({ expiresAt }) => expiresAt);
  scscf.timers.set(user, user.registered ? Math.min(...ends) : scscf.sessions.idleAt(user));
}

/** Call when a user may have lost their last binding. */
export function keepOrForget(scscf: Scscf, user: User): void {
  if (user.registered || isRetained(scscf, user)) keep(scscf, user);
  else forget(scscf, user);
}

/** Drops a user with no word to anyone. */
export function forget(scscf: Scscf, user: User): void {
  const { users, timers, bypass } = scscf;
  releaseCredentials(scscf, users.impisOf(user));
  bypass?.backlog.drop(user);
  users.delete(user);
  timers.delete(user);
}
