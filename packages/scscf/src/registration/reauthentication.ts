import { notifyAll } from '../reg-event/notify.ts';
import type { Scscf } from '../scscf.ts';
import type { Binding } from '../users/binding.ts';
import { keep } from '../users/keeping.ts';
import type { User } from '../users/user.ts';

/**
 * TS 24.229 5.4.1.6: cuts registrations short and says so, which makes each UE register again and be challenged.
 * A UE with no subscription can't be told, so its binding is left alone. Returns how many were asked.
 */
export function askToReregister(scscf: Scscf, user: User, bindings: readonly Binding[]): number {
  const reachable = bindings.filter((each) =>
    user.watchers.some(({ kind, binding }) => kind === 'ue' && binding === each),
  );
  if (reachable.length === 0) return 0;
  for (const binding of reachable) {
    binding.expiresAt = Math.min(binding.expiresAt, Date.now() + 1000 * scscf.settings.shortenedExpiresS);
    binding.event = 'shortened';
    binding.restored = false;
  }
  keep(scscf, user);
  notifyAll(scscf, user);
  return reachable.length;
}
