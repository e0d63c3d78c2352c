import { derivePrivateIdentity, type FilterCriterion, type PrivateIdentity, writeUserData } from '@reims/ims';
import { withCriterion } from '../bypass/registry.ts';
import type { Policy } from '../operation.ts';
import { type StoredSet, type Subscription, usersOf } from '../subscription.ts';

export function criteriaOf(policy: Policy, set: StoredSet): readonly FilterCriterion[] {
  if (set.psi) return set.criteria ?? [];
  const criteria = set.criteria ?? policy.defaultCriteria;
  return policy.registryCriterion ? withCriterion(criteria, policy.registryCriterion) : criteria;
}

/** The private identity to name when a request has none. A PSI's is made from the PSI (TS 23.228 4.3.6). */
export function anyImpiOf(subscription: Subscription, set: StoredSet): PrivateIdentity {
  return (
    set.registrations[0]?.impi ??
    usersOf(subscription, set)[0]?.impi ??
    derivePrivateIdentity(set.identities[0]?.uri ?? '')
  );
}

export function userDataOf(policy: Policy, subscription: Subscription, set: StoredSet, impi: PrivateIdentity): string {
  const identities = set.identities.map(({ uri, barred = false }) => ({ uri, barred, psi: set.psi !== undefined }));
  const imsi = subscription.users.find((user) => user.impi === impi)?.imsi;
  return writeUserData({ impi, imsi, profiles: [{ identities, criteria: criteriaOf(policy, set) }] });
}
