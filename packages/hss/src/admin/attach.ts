import { canonicalIdentity, type FilterCriterion } from '@reims/ims';
import { UserError } from '@reims/runtime';
import { criteriaOf } from '../cx/user-data.ts';
import type { Hss } from '../hss.ts';
import { setsOf, urisOf } from '../subscription.ts';
import { withLastCriterion } from './last-criterion.ts';
import { withUser } from './lookup.ts';
import { membersOf, nameOf } from './regroup.ts';

/**
 * Puts a criterion after those of the set that `id` is in, or else of the subscriber's first set. Returns false if
 * the set has one for that server already.
 */
export async function attachCriterion(
  hss: Hss,
  id: string,
  criterion: Omit<FilterCriterion, 'priority'>,
): Promise<boolean> {
  const { value: changed } = await withUser(hss, id, 'first', ({ subscription, policy }, user) => {
    const sets = setsOf(subscription, user);
    const set = sets.find((each) => urisOf(each).includes(canonicalIdentity(id))) ?? sets[0];
    const member = membersOf(subscription).find((each) => nameOf(each) === user.impi);
    if (!set || !member || 'psi' in member) return undefined;
    const before = criteriaOf(policy, set);
    if (before.some(({ server }) => server === criterion.server)) return undefined;

    const criteria = withLastCriterion(before, criterion);
    if (!criteria) throw new UserError(`the criteria of ${id} leave no room for another after them`);
    const isTheSet = (uri: string) => urisOf(set).includes(uri);
    return {
      ...member,
      sets: member.sets.map((each) =>
        each.identities.some(({ uri }) => isTheSet(uri)) ? { ...each, criteria } : each,
      ),
    };
  });
  if (changed) await (await hss.provision([changed])).delivery;
  return changed !== undefined;
}
