import { type CompleteSubscriber, type Psi, type RegistrationSet, SubscriberError } from '@reims/ims';
import { keysOfUser, type StoredSet, type Subscription, setsOf, urisOf } from '../subscription.ts';

/** What the operator provisions: a private identity with its sets, or a PSI. */
export type Member = CompleteSubscriber | Psi;

export const nameOf = (member: Member): string => ('psi' in member ? member.psi : member.impi);

export function setsOfMember(member: Member): RegistrationSet[] {
  return 'psi' in member ? [{ identities: [{ uri: member.psi }], criteria: member.criteria }] : member.sets;
}

export function membersOf(subscription: Subscription): Member[] {
  const users = subscription.users.map((user) => ({
    ...user,
    sets: setsOf(subscription, user).map(({ identities, criteria }) => ({ identities, criteria })),
  }));
  const psis = subscription.sets.flatMap(({ psi, identities: [identity], criteria }) =>
    psi && identity ? { psi: identity.uri, ...psi, criteria } : [],
  );
  return [...users, ...psis];
}

const MAX_USERS_IN_SUBSCRIPTION = 64;

interface Draft {
  readonly set: StoredSet;
  readonly members: [Member, ...Member[]];
}

/**
 * Sorts members into subscriptions with no state: those that share a set go together. Where a `given` member and a
 * `kept` one share a set, the given one defines its barring and criteria.
 * @throws SubscriberError
 */
export function regroup(given: readonly Member[], kept: readonly Member[]): Subscription[] {
  const drafts = new Map<string, Draft>();
  const draftsOf = new Map<Member, Draft[]>();
  for (const member of given)
    draftsOf.set(
      member,
      setsOfMember(member).map((set) => join(drafts, member, set, true)),
    );
  for (const member of kept)
    draftsOf.set(
      member,
      setsOfMember(member).map((set) => join(drafts, member, set, false)),
    );

  const subscriptions: Subscription[] = [];
  const placed = new Set<Member>();
  const numbers = new Map<string, { owner: string; subscription: Subscription }>();
  for (const first of draftsOf.keys()) {
    if (placed.has(first)) continue;
    const subscription: Subscription = { users: [], sets: [] };
    const group = new Set([first]);
    for (const member of group) {
      placed.add(member);
      const positions = (draftsOf.get(member) ?? []).map(({ set, members }) => {
        for (const other of members) group.add(other);
        return subscription.sets.includes(set) ? subscription.sets.indexOf(set) : subscription.sets.push(set) - 1;
      });
      if (group.size > MAX_USERS_IN_SUBSCRIPTION) {
        throw new SubscriberError(
          `${nameOf(first)}: at most ${MAX_USERS_IN_SUBSCRIPTION} private identities may be linked by shared sets`,
        );
      }
      if ('psi' in member) continue;
      const { shData: _shData, temporary: _temporary, ...user } = member;
      subscription.users.push({ ...user, sets: positions });
      for (const number of keysOfUser(member)) {
        const holder = numbers.get(number);
        if (holder && holder.subscription !== subscription) {
          throw new SubscriberError(`${holder.owner}: ${number.replace(':', ' ')} also belongs to ${member.impi}`);
        }
        numbers.set(number, { owner: member.impi, subscription });
      }
    }
    subscriptions.push(subscription);
  }
  return subscriptions;
}

function join(drafts: Map<string, Draft>, member: Member, set: RegistrationSet, given: boolean): Draft {
  const uris = urisOf(set);
  const fault = (text: string) => new SubscriberError(`${nameOf(member)}: ${text}`);
  const twice = uris.find((uri, index) => uris.indexOf(uri) < index || drafts.get(uri)?.members.includes(member));
  if (twice) throw fault(`${twice} is listed twice`);

  const shared = uris.find((uri) => drafts.has(uri));
  const draft = shared === undefined ? undefined : drafts.get(shared);
  if (!draft) {
    const psi =
      'psi' in member ? { applicationServer: member.applicationServer, capabilities: member.capabilities } : undefined;
    const stored = {
      identities: set.identities,
      criteria: set.criteria,
      psi,
      registrations: [],
      unregistered: false,
      authenticating: [],
      repository: [],
      watchers: [],
    };
    const created: Draft = { set: stored, members: [member] };
    for (const uri of uris) drafts.set(uri, created);
    return created;
  }

  const other = nameOf(draft.members[0]);
  if (draft.set.psi || 'psi' in member) throw fault(`${shared} cannot be both a PSI and a user's identity`);
  if (uris.length !== draft.set.identities.length || uris.some((uri) => drafts.get(uri) !== draft)) {
    throw fault(
      `${shared} also belongs to ${other}; to share an identity, list the same whole set under "sets" for both`,
    );
  }
  const barring = ({ identities }: RegistrationSet) =>
    identities
      .flatMap(({ uri, barred }) => (barred ? uri : []))
      .sort()
      .join(' ');
  draft.set.criteria ??= set.criteria;
  const sameCriteria = !set.criteria || JSON.stringify(set.criteria) === JSON.stringify(draft.set.criteria);
  if (given && (!sameCriteria || barring(set) !== barring(draft.set))) {
    throw fault(`the set of ${shared} is shared with ${other}, but with different barring or criteria`);
  }
  draft.members.push(member);
  return draft;
}
