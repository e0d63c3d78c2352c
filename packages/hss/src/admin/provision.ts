import { canonicalIdentity, type ImportResult, SubscriberError } from '@reims/ims';
import { withdrawCredentials } from '../bypass/withdrawal.ts';
import { digestItem } from '../cx/multimedia-auth.ts';
import { servedImpis, terminate } from '../cx/registration-termination.ts';
import { userDataOf } from '../cx/user-data.ts';
import type { Change } from '../operation.ts';
import { carryServingNodes } from '../s6a/location.ts';
import { notify, notifyChanges, watchedData } from '../sh/push-notification.ts';
import {
  keysOfUser,
  needsScscf,
  registrationOf,
  type StoredSet,
  type Subscription,
  urisOf,
  usersOf,
} from '../subscription.ts';
import { keepForwarding } from './keep-forwarding.ts';
import { type Member, membersOf, nameOf, regroup, setsOfMember } from './regroup.ts';
import { adoptExported } from './transfer.ts';

export interface Provisioned extends ImportResult {
  readonly subscriptions: readonly Subscription[];
}

/** A set and where it is. */
interface Placed {
  readonly subscription: Subscription;
  readonly set: StoredSet;
}

export function keysOfMember(member: Member): string[] {
  return [...('psi' in member ? [] : keysOfUser(member)), ...setsOfMember(member).flatMap(urisOf)];
}

/**
 * Adds or replaces the `given` members and drops the `removed` one, within the subscriptions that they touch.
 * State is carried over wherever it still holds, and the S-CSCFs and application servers are told of the rest.
 * @throws SubscriberError
 */
export function provision(
  change: Change,
  found: readonly Subscription[],
  given: readonly Member[],
  removed?: string,
): Provisioned {
  const names = new Set<string>();
  for (const name of given.map(nameOf)) {
    if (names.has(name)) throw new SubscriberError(`${name} is listed twice`);
    names.add(name);
  }
  const old = found.flatMap(membersOf);
  const subscriptions = regroup(
    given,
    old.filter((member) => !names.has(nameOf(member)) && nameOf(member) !== removed),
  );
  keepSqns(found, subscriptions);
  carryServingNodes(change, found, subscriptions);

  const index = new Map<string, Placed>();
  for (const subscription of subscriptions) {
    for (const set of subscription.sets) for (const uri of urisOf(set)) index.set(uri, { subscription, set });
  }
  const watched = watchedData(change, found);
  const inherited = new Set<StoredSet>();
  for (const subscription of found) {
    let { id } = subscription;
    for (const set of subscription.sets) {
      const before = { subscription, set };
      const after = urisOf(set)
        .map((uri) => index.get(uri))
        .find((heir) => heir && !inherited.has(heir.set) && haveCommonOwner(before, heir));
      if (after) inherited.add(after.set);
      // Keeping the id keeps the place in listings.
      if (after && after.subscription.id === undefined) [after.subscription.id, id] = [id, undefined];
      if (after) carryRecovery(subscription, after.subscription);
      if (after) keepForwarding(change.policy, set, after.set);
      carryServiceData(change, set, after?.set);
      carryRegistrations(change, before, after);
    }
  }
  for (const member of given) adoptExported(member, (impu) => index.get(impu));
  withdrawCredentials(change, found, subscriptions);
  notifyChanges(change, watched, subscriptions);

  const updated = old.filter((member) => names.has(nameOf(member))).length;
  return { subscriptions, added: given.length - updated, updated };
}

function keepSqns(found: readonly Subscription[], subscriptions: readonly Subscription[]): void {
  const used = new Map(found.flatMap(({ users }) => users.map(({ impi, sqn }) => [impi, sqn])));
  for (const user of subscriptions.flatMap(({ users }) => users)) {
    const sqn = used.get(user.impi);
    if (sqn !== undefined) user.sqn = Math.max(sqn, user.sqn ?? 0);
  }
}

const userIn = ({ subscription, set }: Placed, impi: string) =>
  usersOf(subscription, set).find((user) => user.impi === impi);

/** A number that passes to someone else takes none of its last owner's state along. */
function haveCommonOwner(before: Placed, after: Placed): boolean {
  if (before.set.psi) return after.set.psi !== undefined;
  return usersOf(before.subscription, before.set).some(({ impi }) => userIn(after, impi));
}

function carryRecovery({ nameCheckUntil, answered }: Subscription, heir: Subscription): void {
  heir.nameCheckUntil ??= nameCheckUntil;
  if (answered) heir.answered = [...new Set([...(heir.answered ?? []), ...answered])];
}

function carryServiceData(change: Change, before: StoredSet, after: StoredSet | undefined): void {
  if (after) after.repository = before.repository;
  const told = new Set<string>();
  for (const watcher of before.watchers) {
    if (after && urisOf(after).includes(watcher.impu)) after.watchers.push(watcher);
    else if (!told.has(`${watcher.host} ${watcher.impu}`)) {
      told.add(`${watcher.host} ${watcher.impu}`);
      notify(change, watcher, { deletedImpus: [watcher.impu] });
    }
  }
}

function carryRegistrations(change: Change, before: Placed, after: Placed | undefined): void {
  const scscf = before.subscription.assignment;
  if (!scscf || !needsScscf(before.set)) return;
  // Linking two subscriptions leaves room for one S-CSCF only.
  const rival = after?.subscription.assignment;
  const sameScscf = !rival || canonicalIdentity(rival.name) === canonicalIdentity(scscf.name);
  const heir = after && sameScscf && losesNothing(before.set, after.set) ? after : undefined;
  if (heir) {
    heir.set.registrations = before.set.registrations.filter(({ impi }) => userIn(heir, impi));
    heir.set.authenticating = before.set.authenticating.filter((impi) => userIn(heir, impi));
    heir.set.unregistered = before.set.unregistered;
    if (needsScscf(heir.set)) heir.subscription.assignment ??= scscf;
  }

  for (const impi of servedImpis(before.subscription, before.set)) {
    if (heir && (heir.set.unregistered || registrationOf(heir.set, impi))) {
      pushProfile(change, before, heir, impi);
    } else {
      const mayReturn = after && userIn(after, impi) && after.set.identities.some(({ barred }) => !barred);
      terminate(change, scscf, impi, urisOf(before.set), {
        code: mayReturn ? 'SERVER_CHANGE' : 'PERMANENT_TERMINATION',
      });
    }
  }
}

/** No identity has gone, and none has become barred. */
function losesNothing(before: StoredSet, after: StoredSet): boolean {
  return before.identities.every((old) =>
    after.identities.some(({ uri, barred }) => uri === old.uri && (old.barred || !barred)),
  );
}

/** TS 29.228 6.2.2.1: a changed profile, or a changed Digest password, goes to the S-CSCF. */
function pushProfile({ policy, pushes }: Change, before: Placed, after: Placed, impi: string): void {
  const [oldData, data] = [before, after].map(({ subscription, set }) => userDataOf(policy, subscription, set, impi));
  const user = userIn(after, impi);
  const newPassword = user?.password !== undefined && user.password !== userIn(before, impi)?.password;
  const ppr = {
    impi,
    userData: data === oldData ? undefined : data,
    item: newPassword ? digestItem(impi, policy.domain, user) : undefined,
  };
  const to = after.subscription.assignment;
  if (to && (ppr.userData || ppr.item)) pushes.push({ to, ppr });
}
