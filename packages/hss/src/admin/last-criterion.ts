import { type FilterCriterion, filterCriteriaSchema } from '@reims/ims';

/** The criteria with one more after them. Undefined if they leave no room for it. */
export function withLastCriterion(
  criteria: readonly FilterCriterion[],
  added: Omit<FilterCriterion, 'priority'>,
): FilterCriterion[] | undefined {
  const priority = Math.max(-1, ...criteria.map((each) => each.priority)) + 1;
  return filterCriteriaSchema.safeParse([...criteria, { ...added, priority }]).data;
}
