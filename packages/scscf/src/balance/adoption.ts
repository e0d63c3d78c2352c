import { canonicalIdentity, type RegInfo } from '@reims/ims';
import type { ServerTransaction } from '@reims/sip';
import { refuseFor } from '../assignment.ts';
import { registrationsOf } from '../reg-event/document.ts';
import { notify, sendNotify } from '../reg-event/notify.ts';
import { registerThirdParties } from '../registration/third-party.ts';
import { lookUpServed } from '../restoration/terminating.ts';
import { serviceRoute } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import { User } from '../users/user.ts';

/** Takes over a user that another S-CSCF hands over. The user is served in full even if the UE never hears of it. */
export async function adopt(scscf: Scscf, transaction: ServerTransaction): Promise<void> {
  const user = await lookUpServed(scscf, canonicalIdentity(transaction.request.uri), 'TR 23.820 4.8');
  if (!(user instanceof User)) return refuseFor(scscf, transaction, user);
  scscf.balancer.handovers.returned(user);
  for (const binding of user.bindings) binding.restored = false;

  // The old S-CSCF must not count the user as gone while a P-CSCF still sends requests there.
  const state = registrationsOf(user, {});
  await Promise.all(
    user.watchers.map((watcher) => {
      if (watcher.kind !== 'pcscf' || !watcher.binding) return undefined;
      watcher.serviceRoute = serviceRoute(scscf, watcher.binding);
      return sendNotify(scscf, user, watcher, undefined, state);
    }),
  );
  transaction.reply(200, { headers: { Contact: `<${scscf.name}>` } });
  if (!user.registered || !scscf.users.holds(user)) return;

  registerThirdParties(scscf, user, { impi: user.impi, wasRegistered: true, ended: [], orphans: [] }, undefined);
  const prompt = asShortened(registrationsOf(user, {}), scscf.settings.shortenedExpiresS);
  for (const watcher of user.watchers) if (watcher.kind === 'ue') notify(scscf, user, watcher, undefined, prompt);
}

/**
 * TS 24.229 5.4.1.6: makes a UE register again, and so learn its Service-Route. The bindings themselves keep their
 * lifetime, so that a UA that subscribes and then ignores the NOTIFY loses nothing.
 */
function asShortened(state: RegInfo['registrations'], seconds: number): RegInfo['registrations'] {
  return state.map((registration) => ({
    ...registration,
    contacts: registration.contacts.map((contact) => ({
      ...contact,
      event: 'shortened',
      expires: Math.min(contact.expires ?? seconds, seconds),
    })),
  }));
}
