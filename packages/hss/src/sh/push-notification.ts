import { type ShData, writeShData } from '@reims/ims';
import type { Change } from '../operation.ts';
import type { Subscription, Watcher } from '../subscription.ts';
import { view } from './view.ts';

export const isCurrent = ({ expiresAt }: Watcher, now: number): boolean => expiresAt === undefined || expiresAt > now;

/** The same for a subscription and its refresh. */
export const watchKey = ({ host, impu, reference, serviceIndication, serverName, identitySet }: Watcher): string =>
  JSON.stringify([host, impu, reference, serviceIndication, serverName, identitySet]);

/** TS 29.328 6.1.4. */
export function notify({ pushes, now }: Change, watcher: Watcher, data: ShData): void {
  if (isCurrent(watcher, now))
    pushes.push({ to: watcher, pnr: { user: { impu: watcher.impu }, userData: writeShData(data) } });
}

/** What each watcher would read now. Repository data is left out: only a PUR changes it, and notifies by itself. */
export function watchedData({ policy }: Change, subscriptions: readonly Subscription[]) {
  const watched = new Map<string, { watcher: Watcher; data: ShData | undefined }>();
  for (const subscription of subscriptions) {
    for (const set of subscription.sets) {
      for (const watcher of set.watchers) {
        const data = watcher.reference === 'RepositoryData' ? undefined : view(policy, subscription, set, watcher);
        watched.set(watchKey(watcher), { watcher, data });
      }
    }
  }
  return watched;
}

/** Notifies each watcher whose data differs from what it was, whichever procedure changed it. */
export function notifyChanges(
  change: Change,
  before: ReturnType<typeof watchedData>,
  subscriptions: readonly Subscription[],
): void {
  if (before.size === 0) return;
  for (const [key, { watcher, data }] of watchedData(change, subscriptions)) {
    const old = before.get(key);
    if (old && data && JSON.stringify(old.data) !== JSON.stringify(data)) notify(change, watcher, data);
  }
}
