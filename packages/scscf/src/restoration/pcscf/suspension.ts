import type { AssignmentType, CxResult } from '@reims/ims';
import { assign } from '../../assignment.ts';
import { notifyAll } from '../../reg-event/notify.ts';
import { announce, replaceBindings } from '../../registration/changes.ts';
import { registerThirdParties } from '../../registration/third-party.ts';
import type { Scscf } from '../../scscf.ts';
import { forget, keep, trustedUser } from '../../users/keeping.ts';
import { backupOf } from '../backup.ts';
import type { Restoration } from './ongoing.ts';

/**
 * TS 23.380 5.4.2.1 step 4 and 5.5.2 step 4a: the UE is de-registered until it comes back. Gives the HSS's result, or
 * nothing if the UE has come back already.
 * @param sole The type of SAR where no other private identity is registered. It leaves the user unregistered.
 */
export function suspend(
  scscf: Scscf,
  restoration: Restoration,
  { sole, pcscfRestoration }: { sole: AssignmentType; pcscfRestoration?: boolean },
): Promise<CxResult | undefined> {
  const { user, impi } = restoration;
  return scscf.serializer.run(user.impu, async () => {
    if (!isCurrent(scscf, restoration) || user.bindingsOf(impi).length === 0) return undefined;
    const shared = user.bindings.some((binding) => binding.impi !== impi);
    const type = shared ? 'ADMINISTRATIVE_DEREGISTRATION' : sole;
    const { result } = await assign(scscf, type, user.impu, { impi, pcscfRestoration });
    if (result === 'ERROR_IDENTITY_ALREADY_REGISTERED') forget(scscf, user);
    if (result !== 'SUCCESS' && result !== 'SUCCESS_SERVER_NAME_NOT_STORED') return result;

    // No NOTIFY can reach the UE or its P-CSCF, so their subscriptions are put aside in silence.
    restoration.suspended = user.watchers.filter(({ binding }) => binding?.impi === impi);
    user.watchers = user.watchers.filter(({ binding }) => binding?.impi !== impi);
    announce(scscf, user, replaceBindings(scscf, user, impi, [], 'deactivated'));
    user.servedAt = Date.now();
    if (result === 'SUCCESS') keep(scscf, user);
    return 'SUCCESS';
  });
}

/** TS 23.380 5.4.2.1 note 1 and 5.5.2 note 2: the UE has not come back in time, so it is registered again as it was. */
export function registerAgain(scscf: Scscf, restoration: Restoration): Promise<void> {
  const { node, restorations } = scscf;
  const { user, impi, suspended } = restoration;
  return scscf.serializer.run(user.impu, async () => {
    const current = isCurrent(scscf, restoration);
    if (restorations.isOngoing(restoration)) restorations.end(user, impi);
    const bindings = restoration.bindings.filter(({ expiresAt }) => expiresAt > Date.now());
    if (!current || !suspended || bindings.length === 0) return;

    const watchers = suspended.filter(({ binding }) => binding && bindings.includes(binding));
    const { result } = await assign(scscf, 'REGISTRATION', user.impu, {
      impi,
      restoration: backupOf(bindings, watchers),
    });
    if (result === 'ERROR_IDENTITY_ALREADY_REGISTERED') forget(scscf, user);
    if (result !== 'SUCCESS') return;
    const text =
      'The UE has not registered within the P-CSCF Restoration Ongoing Timer, so its old registration is back.';
    const clause = node.config.restoration.pcrfBased ? 'TS 23.380 5.5.2' : 'TS 23.380 5.4.2.1';
    node.decide({ clause, text, user: user.impu });
    for (const binding of bindings) binding.event = 'registered';
    const change = replaceBindings(scscf, user, impi, bindings, 'deactivated');
    notifyAll(scscf, user, change);
    registerThirdParties(scscf, user, change, undefined);
    user.watchers = user.watchers.concat(watchers);
    keep(scscf, user);
  });
}

const isCurrent = (scscf: Scscf, restoration: Restoration): boolean =>
  scscf.restorations.isOngoing(restoration) && trustedUser(scscf, restoration.user.impu) === restoration.user;
