import { FORWARDING_INDICATION, FORWARDING_ONLY } from '@reims/ims';
import type { Policy } from '../operation.ts';
import type { StoredSet } from '../subscription.ts';
import { withLastCriterion } from './last-criterion.ts';

/** A forwarding outlives an import, as all Sh data does, and so must the criterion that puts it into effect. */
export function keepForwarding(policy: Policy, before: StoredSet, after: StoredSet): void {
  if (!before.repository.some(({ serviceIndication }) => serviceIndication === FORWARDING_INDICATION)) return;
  const forwards = ({ server }: { server: string }) => server.startsWith(`sip:${FORWARDING_ONLY}@`);
  const criterion = before.criteria?.find(forwards);
  const criteria = after.criteria ?? policy.defaultCriteria;
  if (criterion && !criteria.some(forwards)) after.criteria = withLastCriterion(criteria, criterion) ?? after.criteria;
}
