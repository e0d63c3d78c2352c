import type { SubscriberDetail, SubscriberSummary } from '@reims/ims';
import { type LabConfig, nodesOf } from '@reims/runtime';
import type { Operation } from '../operation.ts';
import { isReassignmentPending } from '../restoration/reassignment.ts';
import {
  capabilitiesOf,
  registrationOf,
  type Subscription,
  servingNodesOf,
  setsOf,
  stateOf,
  type User,
  urisOf,
  usersOf,
} from '../subscription.ts';

export function scscfOf(config: LabConfig, { assignment }: Subscription): string | null {
  if (!assignment) return null;
  return nodesOf(config, 'scscf').find(({ fqdn }) => fqdn === assignment.host.toLowerCase())?.name ?? assignment.name;
}

/** Each field is picked by name, so that no secret can slip in. */
export function summaryOf(config: LabConfig, subscription: Subscription, user: User): SubscriberSummary {
  const sets = setsOf(subscription, user);
  const idle = sets.some(({ unregistered }) => unregistered) ? 'unregistered' : 'not-registered';
  const state = sets.some((set) => registrationOf(set, user.impi)) ? 'registered' : idle;
  return {
    impi: user.impi,
    impus: sets.flatMap(urisOf),
    imsi: user.imsi ?? null,
    msisdn: user.msisdn ?? null,
    auth: user.k ? 'aka' : 'digest',
    state,
    scscf: state === 'not-registered' ? null : scscfOf(config, subscription),
  };
}

export function detailOf(config: LabConfig, { subscription, policy, now }: Operation, user: User): SubscriberDetail {
  const { assignment } = subscription;
  return {
    ...summaryOf(config, subscription, user),
    serverName: assignment?.name ?? null,
    reassignmentPending: assignment !== undefined && isReassignmentPending(policy, assignment, now),
    sqn: user.k ? (user.sqn ?? 0) : null,
    capabilities: capabilitiesOf(subscription),
    servingNodes: servingNodesOf(subscription, user.imsi),
    sets: setsOf(subscription, user).map((set) => ({
      identities: set.identities,
      criteria: set.criteria,
      state: stateOf(set),
      impis: usersOf(subscription, set).map(({ impi }) => impi),
      registered: set.registrations.map(({ impi }) => impi),
      restoration: set.registrations.flatMap(({ restoration }) => restoration ?? []),
      repository: set.repository,
    })),
  };
}
