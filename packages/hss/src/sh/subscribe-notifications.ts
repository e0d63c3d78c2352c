import type { AnswerInit, RequestOf } from '@reims/diameter';
import { canonicalIdentity, type DataReference, type SNR } from '@reims/ims';
import type { Operation } from '../operation.ts';
import type { StoredSet, Watcher } from '../subscription.ts';
import { isCurrent, watchKey } from './push-notification.ts';
import { selectorsOf, userData } from './user-data.ts';

const NOTIFIABLE: readonly DataReference[] = [
  'RepositoryData',
  'IMSPublicIdentity',
  'IMSUserState',
  'S-CSCFName',
  'InitialFilterCriteria',
  'IMSPrivateUserIdentity',
];
const MAX_WATCHERS = 256;

/** TS 29.328 6.1.3.1. With no Expiry-Time a subscription lasts until it is ended. */
export function subscribeNotifications(
  operation: Operation,
  set: StoredSet,
  request: RequestOf<typeof SNR>,
): AnswerInit<typeof SNR> {
  if (!request.references.every((reference) => NOTIFIABLE.includes(reference)))
    return { result: 'ERROR_USER_DATA_CANNOT_BE_NOTIFIED' };
  const asked = selectorsOf(request).map(
    (selector): Watcher => ({
      ...selector,
      host: request.originHost,
      realm: request.originRealm,
      impu: canonicalIdentity(request.user.impu ?? set.identities[0]?.uri ?? ''),
      expiresAt: request.expiry?.getTime(),
    }),
  );
  const replaced = new Set(asked.map(watchKey));
  const others = set.watchers.filter(
    (watcher) => isCurrent(watcher, operation.now) && !replaced.has(watchKey(watcher)),
  );
  if (request.type === 'UNSUBSCRIBE') {
    set.watchers = others;
    return { result: 'SUCCESS' };
  }

  const exists = ({ serviceIndication: name }: Watcher) =>
    name === undefined || set.repository.some((data) => data.serviceIndication === name);
  if (!asked.every(exists)) return { result: 'ERROR_SUBS_DATA_ABSENT' };
  if (others.length + asked.length > MAX_WATCHERS) {
    return { result: 'UNABLE_TO_COMPLY', errorMessage: `a user takes at most ${MAX_WATCHERS} subscriptions` };
  }
  set.watchers = [...others, ...asked];
  const data = request.sendData === 'USER_DATA_REQUESTED' ? userData(operation, set, request).userData : undefined;
  return { result: 'SUCCESS', userData: data, expiry: request.expiry };
}
