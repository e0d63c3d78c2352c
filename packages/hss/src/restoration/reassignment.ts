import type { CxOperation, Policy } from '../operation.ts';
import type { Assignment } from '../subscription.ts';

/** An I-CSCF asks for capabilities because it cannot reach the assigned S-CSCF: set the reassignment-pending flag. */
export function allowReassignment(operation: CxOperation, clause: string, user: string): void {
  const { assignment } = operation.subscription;
  if (!assignment || !operation.restoration) return;
  assignment.capabilitiesAskedAt = operation.now;
  const text = isReassignmentPending(operation.policy, assignment, operation.now)
    ? `An I-CSCF cannot reach ${assignment.name}, so another S-CSCF may take the user over.`
    : `The user has only just moved to ${assignment.name}, and stays there.`;
  operation.decisions.push({ clause, text, user });
}

/** TS 23.380 4.3.3: a SAR overwrites the name only after an explicit request for capabilities. */
export function mayTakeOver({ restoration, policy, now }: CxOperation, assigned: Assignment): boolean {
  return restoration && isReassignmentPending(policy, assigned, now);
}

/**
 * A request for capabilities does not say which S-CSCF failed. One that comes right after a takeover is most likely
 * from a second I-CSCF that waited on the old S-CSCF, and honouring it would bounce the user about. It counts only if
 * the new S-CSCF has gone too. The flag also lapses, so that an unused one does not let a stale S-CSCF back in later.
 */
export function isReassignmentPending(policy: Policy, assignment: Assignment, now: number): boolean {
  const { capabilitiesAskedAt: askedAt, movedAt } = assignment;
  const { reassignmentPendingMs, reassignmentHoldMs } = policy.settings;
  if (askedAt === undefined || now - askedAt > reassignmentPendingMs) return false;
  return movedAt === undefined || askedAt - movedAt > reassignmentHoldMs || !policy.isConnected(assignment);
}
