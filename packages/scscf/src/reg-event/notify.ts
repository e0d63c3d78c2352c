import { REGINFO_TYPE, type RegInfo, writeRegInfo } from '@reims/ims';
import type { SipRequest } from '@reims/sip';
import { inBackground } from '../assignment.ts';
import { raiseSequence } from '../restoration/restore.ts';
import type { Scscf } from '../scscf.ts';
import { secondsLeft } from '../users/binding.ts';
import type { User, Watcher } from '../users/user.ts';
import { type Gone, registrationsOf } from './document.ts';
import { endSubscriptions } from './subscriptions.ts';

export type EndReason = 'timeout' | 'noresource';

/** Tells every subscriber the user's state. Orphans hear it for the last time. */
export function notifyAll(scscf: Scscf, user: User, news: Gone & { readonly orphans?: readonly Watcher[] } = {}): void {
  const { orphans = [] } = news;
  if (user.watchers.length + orphans.length === 0) return;
  const state = registrationsOf(user, news);
  for (const watcher of user.watchers) notify(scscf, user, watcher, undefined, state);
  for (const watcher of orphans) notify(scscf, user, watcher, 'noresource', state);
}

export function notify(
  scscf: Scscf,
  user: User,
  watcher: Watcher,
  end?: EndReason,
  state = registrationsOf(user, {}),
): void {
  inBackground(scscf, 'a NOTIFY', sendNotify(scscf, user, watcher, end, state));
}

/** Returns once the subscriber has answered. */
export async function sendNotify(
  scscf: Scscf,
  user: User,
  watcher: Watcher,
  end: EndReason | undefined,
  registrations: RegInfo['registrations'],
) {
  const { dialog } = watcher;
  const request = notification(scscf, watcher, registrations, end);
  const { response } = await scscf.sip.stack.send(request).outcome;
  if (response.ok) {
    watcher.guesses = 0;
    watcher.serviceRoute = undefined;
  } else if (response.status === 500 && raiseSequence(watcher)) {
    await sendNotify(scscf, user, watcher, end, end ? registrations : registrationsOf(user, {}));
  } else if (!end && request.cseq.number === dialog.localSequence) {
    // RFC 6665 4.2.2. If a later NOTIFY is under way, that one decides.
    await scscf.serializer.run(user.impu, () => endSubscriptions(scscf, user, [watcher]));
  }
}

export function notification(
  scscf: Scscf,
  watcher: Watcher,
  registrations: RegInfo['registrations'],
  end?: EndReason,
): SipRequest {
  const { dialog } = watcher;
  // The version follows the CSeq, so that it too is high enough after a restoration (RFC 3680 5.2).
  const body = writeRegInfo({ version: dialog.localSequence, registrations });
  const headers = {
    Contact: `<${scscf.name}>`,
    Event: watcher.event,
    'Service-Route': watcher.serviceRoute,
    'Subscription-State': end ? `terminated;reason=${end}` : `active;expires=${secondsLeft(watcher)}`,
    'Content-Type': REGINFO_TYPE,
  };
  return dialog.request('NOTIFY', headers, body);
}
