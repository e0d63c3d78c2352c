import type { ContactEvent, PrivateIdentity } from '@reims/ims';
import { releaseCredentials } from '../bypass/bypass.ts';
import { notifyAll } from '../reg-event/notify.ts';
import type { Scscf } from '../scscf.ts';
import { type Binding, sameContact } from '../users/binding.ts';
import { keepOrForget } from '../users/keeping.ts';
import type { User, Watcher } from '../users/user.ts';
import { type Exchange, registerThirdParties } from './third-party.ts';

export interface Change {
  readonly impi: PrivateIdentity;
  readonly wasRegistered: boolean;
  /** Each with the event that ended it. */
  readonly ended: readonly Binding[];
  /** Subscriptions that end with these bindings. */
  readonly orphans: readonly Watcher[];
}

/**
 * The binding that carries a subscription on. One by another path does not: the dialog leads to the old flow.
 * A P-CSCF's subscription is the whole flow's, and lasts while any contact is left there.
 */
export function carrierOf({ kind, binding }: Watcher, bindings: readonly Binding[]): Binding | undefined {
  if (!binding) return undefined;
  const onFlow = bindings.filter(({ impi, path }) => impi === binding.impi && path.join() === binding.path.join());
  return (
    onFlow.find(({ contact }) => sameContact(contact, binding.contact)) ?? (kind === 'pcscf' ? onFlow[0] : undefined)
  );
}

/** Gives a private identity its new bindings. The user is dropped with the last one. */
export function replaceBindings(
  scscf: Scscf,
  user: User,
  impi: PrivateIdentity,
  after: readonly Binding[],
  event: ContactEvent,
): Change {
  const wasRegistered = user.registered;
  const ended = user.bindingsOf(impi).filter((old) => !after.some(({ contact }) => sameContact(contact, old.contact)));
  for (const binding of ended) binding.event = event;
  user.bindings = user.bindings.filter((binding) => binding.impi !== impi).concat(after);

  const orphans = user.watchers.filter((watcher) => {
    if (watcher.binding?.impi !== impi) return !user.registered;
    watcher.binding = carrierOf(watcher, after);
    return watcher.binding === undefined;
  });
  if (orphans.length > 0) user.watchers = user.watchers.filter((watcher) => !orphans.includes(watcher));
  if (after.length === 0) releaseCredentials(scscf, [impi]);
  // The same text, so one copy of it will do.
  if (user.impi === impi) user.impi = impi;
  keepOrForget(scscf, user);
  return { impi, wasRegistered, ended, orphans };
}

/** Tells the subscribers and the application servers. `exchange` is the REGISTER that caused the change, if one did. */
export function announce(scscf: Scscf, user: User, change: Change, exchange?: Exchange): void {
  notifyAll(scscf, user, change);
  if (exchange || !user.registered) registerThirdParties(scscf, user, change, exchange);
}
