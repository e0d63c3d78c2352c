import { SCHEMES } from '@reims/ims';
import type { Change } from '../operation.ts';
import { type Subscription, setsOf, type User, urisOf } from '../subscription.ts';

/**
 * An S-CSCF that can bypass the HSS keeps credentials, also of private identities that are not registered. When they
 * no longer hold, it gets a PPR whose SIP-Auth-Data-Item is empty but for the scheme. That is an extension: TS 29.228
 * pushes only a registered user's new password.
 */
export function withdrawCredentials(
  { policy, pushes }: Change,
  before: readonly Subscription[],
  after: readonly Subscription[],
): void {
  if (!policy.bypassed) return;
  const now = new Map(after.flatMap((each) => each.users.map((user) => [user.impi, entitlement(each, user)])));
  const told = new Set(
    pushes.flatMap((push) => ('rtr' in push ? push.rtr.impi : 'ppr' in push && push.ppr.item ? push.ppr.impi : [])),
  );
  for (const subscription of before) {
    const to = subscription.assignment;
    for (const user of subscription.users) {
      if (to && !told.has(user.impi) && !holds(entitlement(subscription, user), now.get(user.impi)))
        pushes.push({ to, ppr: { impi: user.impi, item: { scheme: SCHEMES.unknown } } });
    }
  }
}

/** The secret of a private identity, and the public identities that it proves a right to. */
function entitlement(subscription: Subscription, user: User) {
  const { password, k, op, opc, amf } = user;
  return { secret: JSON.stringify([password, k, op, opc, amf]), impus: setsOf(subscription, user).flatMap(urisOf) };
}

type Entitlement = ReturnType<typeof entitlement>;

const holds = (old: Entitlement, now: Entitlement | undefined): boolean =>
  old.secret === now?.secret && old.impus.every((impu) => now.impus.includes(impu));
