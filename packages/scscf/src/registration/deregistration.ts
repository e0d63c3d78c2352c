import {
  type ContactEvent,
  canonicalIdentity,
  type PrivateIdentity,
  type PublicIdentity,
  type Termination,
} from '@reims/ims';
import { assign } from '../assignment.ts';
import { stopKeeping, withdrawCredentials } from '../bypass/bypass.ts';
import { backupChanges } from '../restoration/backup.ts';
import type { Scscf } from '../scscf.ts';
import type { Binding } from '../users/binding.ts';
import { forget, trustedUser } from '../users/keeping.ts';
import type { User } from '../users/user.ts';
import { announce, replaceBindings } from './changes.ts';

/**
 * TS 24.229 5.4.1.5: the network ends some bindings of a private identity. The HSS hears first. If it says that the
 * user has moved, the registration is another S-CSCF's now, and nobody is told that it has ended.
 */
export async function endBindings(
  scscf: Scscf,
  user: User,
  impi: PrivateIdentity,
  left: Binding[],
  event: ContactEvent,
): Promise<void> {
  const { changed, backup } = backupChanges(user, user.bindingsOf(impi), left);
  const type =
    left.length > 0
      ? 'RE_REGISTRATION'
      : event === 'expired'
        ? 'TIMEOUT_DEREGISTRATION'
        : 'ADMINISTRATIVE_DEREGISTRATION';
  const answer =
    left.length === 0 || changed ? await assign(scscf, type, user.impu, { impi, restoration: backup }) : undefined;
  if (answer?.result === 'ERROR_IDENTITY_ALREADY_REGISTERED') forget(scscf, user);
  else announce(scscf, user, replaceBindings(scscf, user, impi, left, event));
}

/** Ends a registration that an AS's default handling does not allow to stand. */
export function deregisterByNetwork(scscf: Scscf, impu: PublicIdentity, impi: PrivateIdentity): Promise<void> {
  return scscf.serializer.run(impu, async () => {
    const user = trustedUser(scscf, impu);
    if (user?.bindingsOf(impi).length) await endBindings(scscf, user, impi, [], 'rejected');
  });
}

/** TS 29.228 6.1.3.1: the HSS has ended the registration, or has given the user to another S-CSCF. */
export async function terminateRegistration(scscf: Scscf, request: Termination): Promise<void> {
  const { impis, reason: code } = request;
  const named = request.impus.map(canonicalIdentity);
  const impus = named.length > 0 ? named : impis.flatMap((impi) => scscf.users.ofPrivate(impi).map(({ impu }) => impu));
  for (const impi of impis) withdrawCredentials(scscf, impi);
  for (const impu of impus) {
    await scscf.serializer.run(impu, () => {
      const user = scscf.users.get(impu);
      if (!user) return;
      stopKeeping(scscf, user, impis);
      if (code === 'NEW_SERVER_ASSIGNED') scscf.balancer.handovers.reassigned(user);
      if (code === 'NEW_SERVER_ASSIGNED' || !user.registered) return forget(scscf, user);
      // After `deactivated` a UE registers again at once. After `rejected` it stays away (TS 24.229 5.1.1.7).
      // REMOVE_S-CSCF is meant for an unregistered user. Were a registered one kept, no call would find them.
      const event = code === 'PERMANENT_TERMINATION' ? 'rejected' : 'deactivated';
      for (const impi of impis)
        if (user.bindingsOf(impi).length > 0) announce(scscf, user, replaceBindings(scscf, user, impi, [], event));
    });
  }
}
