import { parseShData, SubscriberError, type TemporaryData, writeShData, XmlError } from '@reims/ims';
import { MAX_SERVICES, refusalOfSize } from '../sh/profile-update.ts';
import { needsScscf, releaseIdleScscf, type StoredSet, type Subscription, urisOf, usersOf } from '../subscription.ts';
import { type Member, membersOf, nameOf, setsOfMember } from './regroup.ts';

const impuOf = (set: StoredSet) => urisOf(set)[0] ?? '';

/** The members, of which the first carries the subscription's Sh data and, if asked for, its temporary data. */
export function exportedMembers(subscription: Subscription, withTemporary: boolean): Member[] {
  const [first, ...others] = membersOf(subscription);
  if (!first) return [];
  const shData = subscription.sets.flatMap((set) =>
    set.repository.map(({ serviceData = '', ...item }) => ({ impu: impuOf(set), ...item, serviceData })),
  );
  const temporary = withTemporary ? temporaryDataOf(subscription) : undefined;
  return [{ ...first, ...(shData.length > 0 && { shData }), ...(temporary && { temporary }) }, ...others];
}

function temporaryDataOf({ assignment, servingNodes = [], sets: all }: Subscription): TemporaryData | undefined {
  const sets = all
    .filter((set) => needsScscf(set) || set.watchers.length > 0)
    .map((set) => {
      const { registrations, unregistered, watchers } = set;
      return { impu: impuOf(set), registrations, unregistered, watchers };
    });
  const scscf = assignment && { name: assignment.name, host: assignment.host, realm: assignment.realm };
  return sets.length + servingNodes.length > 0 ? { scscf, sets, servingNodes } : undefined;
}

/**
 * Takes in what `exportedMembers` added to a member. It only fills gaps: what the HSS holds already is newer.
 * @throws SubscriberError
 */
export function adoptExported(member: Member, find: (impu: string) => { subscription: Subscription } | undefined) {
  const { shData = [], temporary } = member;
  if (shData.length === 0 && !temporary) return;
  const subscription = find(setsOfMember(member)[0]?.identities[0]?.uri ?? '')?.subscription;
  if (!subscription) return;
  const fault = (text: string) => new SubscriberError(`${nameOf(member)}: ${text}`);
  const setOf = (impu: string) => {
    const set = subscription.sets.find((each) => urisOf(each).includes(impu));
    if (!set) throw fault(`${impu} is not an identity of this subscription`);
    return set;
  };

  for (const { impu, ...item } of shData) {
    const { repository } = setOf(impu);
    if (repository.some(({ serviceIndication }) => serviceIndication === item.serviceIndication)) continue;
    if (refusalOfSize(item) || repository.push(item) > MAX_SERVICES) throw fault(`${impu} has too much Sh data`);
    if (!survivesSh(item)) throw fault(`the Sh data "${item.serviceIndication}" of ${impu} is not well-formed XML`);
  }
  if (!temporary) return;

  const idle = !subscription.assignment;
  for (const { impu, registrations, unregistered, watchers } of temporary.sets) {
    const set = setOf(impu);
    const stranger = registrations.find(({ impi }) => !usersOf(subscription, set).some((user) => user.impi === impi));
    if (stranger) throw fault(`${stranger.impi} cannot be registered with ${impu}`);
    if (set.watchers.length === 0) set.watchers = [...watchers];
    if (idle && temporary.scscf) Object.assign(set, { registrations, unregistered });
  }
  subscription.assignment ??= temporary.scscf;
  releaseIdleScscf(subscription);
  const servingNodes = temporary.servingNodes.filter(({ imsi }) =>
    subscription.users.some((user) => user.imsi === imsi),
  );
  if (!subscription.servingNodes?.length && servingNodes.length > 0) subscription.servingNodes = servingNodes;
}

/** The data goes into Sh documents as it stands. */
function survivesSh(item: StoredSet['repository'][number]): boolean {
  try {
    const [read, ...more] = parseShData(writeShData({ repository: [item] })).repository ?? [];
    return more.length === 0 && read?.serviceData?.trim() === item.serviceData?.trim();
  } catch (error) {
    if (error instanceof XmlError) return false;
    throw error;
  }
}
