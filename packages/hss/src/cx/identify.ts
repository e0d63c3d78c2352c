import { canonicalIdentity, derivePrivateIdentity } from '@reims/ims';
import type { Operation } from '../operation.ts';
import { type StoredSet, setWith, type User, usersOf } from '../subscription.ts';

/**
 * The user and the set that a request names, if the two belong together. A Digest UA may give its private identity
 * without the domain, or none, in which case the CSCF derives one from the public identity (TS 24.229 5.3.1.2).
 * A derived identity stands for the set's first user; the password still has to be that user's.
 */
export function identify(
  { subscription, policy }: Operation,
  impi: string,
  impu: string,
): { user: User; set: StoredSet } | undefined {
  const set = setWith(subscription, canonicalIdentity(impu));
  if (!set) return undefined;
  const users = usersOf(subscription, set);
  const names = [impi, `${impi}@${policy.domain}`];
  const user =
    users.find((candidate) => candidate.impi === impi) ??
    users.find((candidate) => names.includes(candidate.impi)) ??
    (set.identities.some(({ uri }) => names.includes(derivePrivateIdentity(uri))) ? users[0] : undefined);
  return user && { user, set };
}
