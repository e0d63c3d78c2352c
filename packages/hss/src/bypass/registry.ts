import { AS_ROLES, type FilterCriterion } from '@reims/ims';
import { configOfNode, type LabConfig, registryOf } from '@reims/runtime';

/** TR 29.866 6.3.1.2: the criterion that tells the registry of each registration. The 200 lists the user's identities. */
export function registryCriterion(config: LabConfig): Omit<FilterCriterion, 'priority'> | undefined {
  const registry = registryOf(config);
  return (
    registry && {
      server: `sip:${AS_ROLES.registry}@${registry.fqdn}:${configOfNode(config, registry).sip.port}`,
      defaultHandling: 'SESSION_CONTINUED',
      trigger: { form: 'DNF', points: [{ groups: [0], method: 'REGISTER' }] },
      includeRegisterResponse: true,
    }
  );
}

/** Adds a criterion, with the first priority that is free. */
export function withCriterion(
  criteria: readonly FilterCriterion[],
  added: Omit<FilterCriterion, 'priority'>,
): FilterCriterion[] {
  const taken = new Set(criteria.map(({ priority }) => priority));
  let priority = 0;
  while (taken.has(priority)) priority++;
  return [...criteria, { ...added, priority }];
}
