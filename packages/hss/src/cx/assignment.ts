import { canonicalIdentity } from '@reims/ims';
import type { Operation } from '../operation.ts';
import { type Assignment, type Subscription, urisOf } from '../subscription.ts';
import { servedImpis, terminate } from './registration-termination.ts';

export interface ScscfRequest {
  readonly serverName: string;
  readonly originHost: string;
  readonly originRealm: string;
}

/** The assigned S-CSCF, if the request comes from a different one. */
export function otherScscf({ assignment }: Subscription, { serverName }: ScscfRequest): Assignment | undefined {
  return assignment && canonicalIdentity(assignment.name) !== canonicalIdentity(serverName) ? assignment : undefined;
}

/**
 * Stores the requester's name, which clears the reassignment-pending flag if it replaces another. The old S-CSCF may
 * only be frozen or cut off, so it is told to let go (TS 29.228 8.1.1). Registrations and their backups stay.
 */
export function assignScscf(operation: Operation, request: ScscfRequest): void {
  const { subscription, now } = operation;
  const old = otherScscf(subscription, request);
  const scscf = { name: request.serverName, host: request.originHost, realm: request.originRealm };
  subscription.assignment = old ? { ...scscf, movedAt: now } : { ...subscription.assignment, ...scscf };
  if (!old) return;
  for (const set of subscription.sets) {
    for (const impi of servedImpis(subscription, set)) {
      terminate(operation, old, impi, urisOf(set), { code: 'NEW_SERVER_ASSIGNED' });
    }
  }
}
