import type { RestorationInfo, ScscfRestorationInfo } from '@reims/ims';
import { Dialog, parseNameAddr, parseSeconds, splitList, toOctets } from '@reims/sip';
import { askToReregister } from '../registration/reauthentication.ts';
import type { Scscf } from '../scscf.ts';
import { type Binding, contactOf } from '../users/binding.ts';
import { isStale } from '../users/keeping.ts';
import type { User, Watcher } from '../users/user.ts';

/**
 * TS 23.380 4.6.3 asks for a "sufficiently large" CSeq. It has to be larger again at each later restoration, so it
 * comes from the clock: two for each second since 2026, which stays below 2^31 until 2060.
 */
const restoredSequence = (): number => Math.max(Math.floor((Date.now() - Date.UTC(2026, 0)) / 500), 1 << 20);
const SEQUENCE_GUESSES = 3;
const SEQUENCE_LEAP = 100_000;

/** A subscriber that answers 500 has seen a higher CSeq. Returns whether it is worth trying a higher one still. */
export function raiseSequence(watcher: Watcher): boolean {
  if (!watcher.guesses) return false;
  watcher.guesses--;
  watcher.dialog.localSequence += SEQUENCE_LEAP;
  return true;
}

/** Rebuilds, and returns, the bindings of each private identity that the user lacks. What is held already is newer. */
export function restore(scscf: Scscf, user: User, groups: readonly ScscfRestorationInfo[]): Binding[] {
  const restored: Binding[] = [];
  const watchers: Watcher[] = [];
  // The HSS may have yet to hear that one has de-registered.
  const lacks = (impi: string) => user.bindingsOf(impi).length === 0 && !scscf.bypass?.backlog.isPending(user, impi);
  for (const group of groups.filter(({ impi }) => lacks(impi))) {
    for (const info of group.contacts) {
      const binding = bindingFrom(scscf, group, info);
      restored.push(binding);
      if (info.subscription) watchers.push(watcherFrom(scscf, 'ue', binding, info.subscription));
      if (info.pcscfSubscription) watchers.push(watcherFrom(scscf, 'pcscf', binding, info.pcscfSubscription));
    }
  }
  user.bindings = user.bindings.concat(restored);
  user.watchers = user.watchers.concat(watchers);
  return restored;
}

/** TS 23.380 4.3.2 and 4.4.2: once the request that restored a user is dealt with, their UEs are to register anew. */
export function triggerNewRegistration(scscf: Scscf, user: User, clause: string): void {
  const bindings = user.bindings.filter(({ restored }) => restored);
  if (bindings.length === 0 || !scscf.users.holds(user) || isStale(scscf, user)) return;
  for (const binding of bindings) binding.restored = false;
  if (askToReregister(scscf, user, bindings) === 0) return;
  scscf.node.decide({
    clause,
    text: 'A NOTIFY in the restored subscription asks the UE to register again.',
    user: user.impu,
  });
}

function bindingFrom(
  { settings }: Scscf,
  { impi, scheme, expiresAt }: ScscfRestorationInfo,
  info: RestorationInfo,
): Binding {
  const contact = parseNameAddr(toOctets(info.contact));
  const granted = parseSeconds(contact.params.get('expires')) ?? settings.defaultExpiresS;
  const { initialCseq = 0, callId = '' } = info;
  return {
    impi,
    contact: contactOf(contact),
    path: splitList(toOctets(info.path)),
    scheme,
    callId: toOctets(callId),
    initialCseq,
    cseq: initialCseq,
    granted,
    // The UE may have refreshed a moment before the failure, so it gets a whole lifetime from now.
    expiresAt: expiresAt ?? Date.now() + 1000 * granted,
    event: 'registered',
  };
}

function watcherFrom(
  { settings }: Scscf,
  kind: Watcher['kind'],
  binding: Binding,
  info: { callId: string; from: string; to: string; contact: string; recordRoute?: string },
): Watcher {
  const dialog = new Dialog({
    callId: toOctets(info.callId),
    local: toOctets(info.to),
    remote: toOctets(info.from),
    // The backup has no route for the P-CSCF's subscription. It is the Path up to the P-CSCF.
    routeSet: kind === 'pcscf' ? binding.path.slice(0, -1) : splitList(toOctets(info.recordRoute ?? '')),
    remoteTarget: parseNameAddr(toOctets(info.contact)).uri,
    localSequence: restoredSequence(),
  });
  return {
    kind,
    dialog,
    event: 'reg',
    binding,
    expiresAt: Date.now() + 1000 * settings.maxExpiresS,
    guesses: SEQUENCE_GUESSES,
  };
}
