import { DiameterFailure } from '@reims/diameter';
import type { RestorationInfo, ScscfRestorationInfo } from '@reims/ims';
import { fromOctets } from '@reims/sip';
import { assign } from '../assignment.ts';
import { backsUpLater } from '../bypass/assignment.ts';
import { carrierOf } from '../registration/changes.ts';
import type { Scscf } from '../scscf.ts';
import { type Binding, formatContact } from '../users/binding.ts';
import { forget } from '../users/keeping.ts';
import type { User, Watcher } from '../users/user.ts';

/**
 * TS 23.380 4.6.2 and 4.6.3: what the HSS keeps for the bindings of one private identity. The Contact carries the
 * lifetime granted, not the time of expiry, so that a plain refresh changes nothing and needs no SAR.
 */
export function backupOf(bindings: readonly Binding[], watchers: readonly Watcher[]): ScscfRestorationInfo | undefined {
  const [first] = bindings;
  if (!first) return undefined;
  const contacts = bindings.map((binding): RestorationInfo => {
    const watcherOf = (wanted: Watcher['kind']) =>
      watchers.find((watcher) => watcher.kind === wanted && carrierOf(watcher, bindings) === binding);
    const ue = watcherOf('ue');
    const pcscf = watcherOf('pcscf');
    return {
      path: fromOctets(binding.path.join(',')),
      contact: fromOctets(formatContact(binding.contact, binding.granted)),
      initialCseq: binding.initialCseq,
      callId: fromOctets(binding.callId),
      subscription: ue && { ...dialogOf(ue), recordRoute: fromOctets(ue.dialog.routeSet.join(',')) },
      pcscfSubscription: pcscf && dialogOf(pcscf),
    };
  });
  return { impi: first.impi, contacts, scheme: first.scheme };
}

/** As the SUBSCRIBE had it. The CSeq is left out on purpose (TS 23.380 4.6.3). */
function dialogOf({ dialog }: Watcher) {
  return {
    callId: fromOctets(dialog.callId),
    from: fromOctets(dialog.remote),
    to: fromOctets(dialog.local),
    contact: `<${dialog.remoteTarget}>`,
  };
}

/** The backup that goes with new bindings, and whether it differs from the one that the HSS has. */
export function backupChanges(user: User, before: readonly Binding[], after: readonly Binding[]) {
  if (!user.backedUp) return { changed: false, backup: undefined };
  const backup = backupOf(after, user.watchers);
  const essence = (info?: ScscfRestorationInfo) =>
    [info?.scheme, info?.contacts.map((each) => JSON.stringify(each)).sort()].join();
  return { changed: essence(backup) !== essence(backupOf(before, user.watchers)), backup };
}

/** TS 23.380 4.6.3: these subscriptions have begun, changed or ended. One that can't be backed up works all the same. */
export async function backUpSubscriptions(scscf: Scscf, user: User, changed: readonly Watcher[]): Promise<void> {
  if (!user.backedUp) return;
  for (const impi of new Set(changed.flatMap(({ binding }) => binding?.impi ?? []))) {
    const restoration = backupOf(user.bindingsOf(impi), user.watchers);
    if (!restoration || backsUpLater(scscf, user, impi, changed)) continue;
    try {
      const { result } = await assign(scscf, 'RE_REGISTRATION', user.impu, { impi, restoration });
      if (result === 'ERROR_IDENTITY_ALREADY_REGISTERED') return forget(scscf, user);
    } catch (error) {
      if (!(error instanceof DiameterFailure)) throw error;
      scscf.node.log.warn({ user: user.impu }, `a subscription was not backed up: ${error.message}`);
    }
  }
}
