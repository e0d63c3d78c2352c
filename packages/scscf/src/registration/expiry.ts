import { DiameterFailure } from '@reims/diameter';
import { endSubscriptions } from '../reg-event/subscriptions.ts';
import { checkAfterPause } from '../restoration/after-pause.ts';
import { deregisterIfIdle } from '../restoration/unregistered.ts';
import type { Scscf } from '../scscf.ts';
import { isStale, keep } from '../users/keeping.ts';
import type { User } from '../users/user.ts';
import { endBindings } from './deregistration.ts';

/** A user's timer has fired: a binding or a subscription has run out, or an unregistered user has been idle. */
export function expire(scscf: Scscf, held: User): Promise<void> {
  return scscf.serializer.run(held.impu, async () => {
    if (!scscf.users.holds(held)) return;
    // There the de-registrations of an outage wait for the HSS, and reach it at a set pace.
    if (scscf.bypass && !held.registered) return void scscf.bypass.backlog.visit(held);
    let user: User | undefined = held;
    try {
      if (isStale(scscf, held)) user = await checkAfterPause(scscf, held);
      if (!user) return;
      await (user.registered ? expireRegistered(scscf, user) : deregisterIfIdle(scscf, user));
      if (scscf.users.holds(user)) keep(scscf, user);
    } catch (error) {
      // The HSS must hear of it in the end, or it would show the user as registered for ever.
      if (user) scscf.timers.set(user, Date.now() + 1000 * scscf.settings.deregistrationRetryS);
      if (!(error instanceof DiameterFailure)) throw error;
    }
  });
}

async function expireRegistered(scscf: Scscf, user: User): Promise<void> {
  const now = Date.now();
  for (const impi of new Set(
    user.bindings.filter(({ expiresAt }) => expiresAt <= now).map((binding) => binding.impi),
  )) {
    const left = user.bindingsOf(impi).filter(({ expiresAt }) => expiresAt > now);
    await endBindings(scscf, user, impi, left, 'expired');
    if (!scscf.users.holds(user)) return;
  }
  await endSubscriptions(
    scscf,
    user,
    user.watchers.filter(({ expiresAt }) => expiresAt <= now),
    'timeout',
  );
}
