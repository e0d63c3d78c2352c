import { canonicalIdentity, type DataReference, type IdentitySet, type ImsUserState, type ShData } from '@reims/ims';
import { criteriaOf } from '../cx/user-data.ts';
import type { Policy } from '../operation.ts';
import {
  key,
  type StoredSet,
  type Subscription,
  setsOf,
  setWith,
  stateOf,
  usersOf,
  type Watcher,
} from '../subscription.ts';

/** One piece of a user's data. */
export type Selector = Pick<Watcher, 'reference' | 'serviceIndication' | 'serverName' | 'identitySet'>;

export interface UserIdentity {
  readonly impu?: string | undefined;
  readonly msisdn?: string | undefined;
}

export const keyOfIdentity = ({ impu, msisdn }: UserIdentity): string | undefined =>
  impu === undefined ? msisdn && key.msisdn(msisdn) : canonicalIdentity(impu);

/** The identities of a set share one profile, so on Sh they are aliases and share their repository data. */
export function setOfIdentity(subscription: Subscription, { impu, msisdn }: UserIdentity): StoredSet | undefined {
  if (impu !== undefined) return setWith(subscription, canonicalIdentity(impu));
  const user = subscription.users.find((candidate) => candidate.msisdn === msisdn);
  return setWith(subscription, `tel:+${msisdn}`) ?? (user && setsOf(subscription, user)[0]);
}

/** TS 29.328 table 7.6.1. Undefined for data that this HSS does not hold. */
export function view(
  policy: Policy,
  subscription: Subscription,
  set: StoredSet,
  selector: Selector,
): ShData | undefined {
  const users = usersOf(subscription, set);
  const views: Partial<Record<DataReference, () => ShData>> = {
    RepositoryData: () => ({
      repository: set.repository.filter((data) => data.serviceIndication === selector.serviceIndication),
    }),
    IMSPublicIdentity: () => ({ impus: identitiesOf(subscription, set, selector.identitySet) }),
    IMSUserState: () => ({ userState: userStateOf(set) }),
    'S-CSCFName': () => ({ scscfName: subscription.assignment?.name ?? '' }),
    InitialFilterCriteria: () => ({
      criteria: criteriaOf(policy, set).filter(
        ({ server }) => canonicalIdentity(server) === canonicalIdentity(selector.serverName ?? ''),
      ),
    }),
    MSISDN: () => ({ msisdns: [...new Set(users.flatMap(({ msisdn }) => msisdn ?? []))] }),
    IMSI: () => ({ imsi: users[0]?.imsi }),
    IMSPrivateUserIdentity: () => ({ impis: users.map(({ impi }) => impi) }),
  };
  return views[selector.reference]?.();
}

function userStateOf(set: StoredSet): ImsUserState {
  if (stateOf(set) === 'registered') return 'REGISTERED';
  if (set.unregistered) return 'REGISTERED_UNREG_SERVICES';
  return set.authenticating.length > 0 ? 'AUTHENTICATION_PENDING' : 'NOT_REGISTERED';
}

/** TS 29.328 7.6.2: barred identities are never listed. */
function identitiesOf(subscription: Subscription, set: StoredSet, which: IdentitySet = 'ALL_IDENTITIES'): string[] {
  const all = new Set([set, ...usersOf(subscription, set).flatMap((user) => setsOf(subscription, user))]);
  const wanted = (each: StoredSet) =>
    which === 'ALL_IDENTITIES' || (which === 'REGISTERED_IDENTITIES' ? stateOf(each) === 'registered' : each === set);
  return [...all]
    .filter(wanted)
    .flatMap(({ identities }) => identities.flatMap(({ uri, barred }) => (barred ? [] : uri)));
}
