import type { DeregistrationCode, PrivateIdentity, PublicIdentity } from '@reims/ims';
import type { Change, Operation } from '../operation.ts';
import {
  type DiameterPeer,
  endRegistration,
  releaseIdleScscf,
  type StoredSet,
  type Subscription,
  setsOf,
  type User,
  urisOf,
} from '../subscription.ts';
import { anyImpiOf } from './user-data.ts';

export interface Reason {
  readonly code: DeregistrationCode;
  readonly info?: string | undefined;
}

/** The private identities under which the S-CSCF holds the set's profile. */
export function servedImpis(subscription: Subscription, set: StoredSet): PrivateIdentity[] {
  return set.unregistered ? [anyImpiOf(subscription, set)] : set.registrations.map(({ impi }) => impi);
}

export function terminate(
  change: Change,
  scscf: DiameterPeer,
  impi: PrivateIdentity,
  impus: PublicIdentity[],
  reason: Reason,
): void {
  change.pushes.push({ to: scscf, rtr: { impi, impus, reason } });
}

/** TS 29.228 6.1.3.1: de-registration by the operator. Others that share an identity stay registered. */
export function deregisterUser(operation: Operation, user: User, reason: Reason): void {
  const { subscription } = operation;
  for (const set of setsOf(subscription, user)) {
    const served = set.unregistered || servedImpis(subscription, set).includes(user.impi);
    if (served && subscription.assignment)
      terminate(operation, subscription.assignment, user.impi, urisOf(set), reason);
    endRegistration(set, user.impi);
  }
  releaseIdleScscf(subscription);
}
