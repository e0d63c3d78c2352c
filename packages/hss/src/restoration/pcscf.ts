import { type AnswerInit, base, DiameterError, missingAvp, type RequestOf } from '@reims/diameter';
import { IDR_PCSCF_RESTORATION, type SAR } from '@reims/ims';
import { assignScscf, otherScscf } from '../cx/assignment.ts';
import type { Operation } from '../operation.ts';
import {
  endRegistration,
  releaseIdleScscf,
  type StoredSet,
  servingNodesOf,
  type User,
  usersOf,
} from '../subscription.ts';

/** TS 23.380 5.4.2.1 step 5: a SAR with the P-CSCF restoration indication. A refusal changes nothing. */
export function restorePcscf(
  operation: Operation,
  request: RequestOf<typeof SAR>,
  { set, user: named }: { readonly set: StoredSet; readonly user: User | undefined },
): AnswerInit<typeof SAR> {
  const { subscription, policy, pushes, decisions } = operation;
  const { type } = request;
  const decide = (clause: string, text: string) => decisions.push({ clause, text, user: request.impus[0] });
  if (!policy.pcscfRestoration) return { result: 'ERROR_SERVING_NODE_FEATURE_UNSUPPORTED' };
  if (type !== 'UNREGISTERED_USER' && type !== 'ADMINISTRATIVE_DEREGISTRATION') {
    throw new DiameterError('AVP_NOT_ALLOWED', `${type} takes no P-CSCF restoration indication`);
  }
  const other = otherScscf(subscription, request);
  if (other) return { result: 'ERROR_IDENTITY_ALREADY_REGISTERED', serverName: other.name };
  if (!named && set.registrations.length > 1) throw missingAvp(base.UserName);
  const user = named ?? usersOf(subscription, set).find(({ impi }) => impi === set.registrations[0]?.impi);

  const serving = servingNodesOf(subscription, user?.imsi);
  // One host may be both the MME and the SGSN.
  const supporting = new Map(serving.filter((node) => node.pcscfRestoration).map((node) => [node.host, node]));
  if (!user || supporting.size === 0) {
    if (serving.length === 0) decide('TS 23.380 5.4.2.1', 'No MME or SGSN serves the user, so the UE cannot be told.');
    else decide('TS 23.380 5.4.2.3', 'No serving node supports P-CSCF restoration, so the UE cannot be told.');
    return { result: 'ERROR_SERVING_NODE_FEATURE_UNSUPPORTED' };
  }

  for (const to of supporting.values()) {
    // An IDR must have Subscription-Data, so it repeats what cannot have changed.
    pushes.push({
      to,
      idr: { imsi: to.imsi, subscription: { status: 'SERVICE_GRANTED' }, flags: IDR_PCSCF_RESTORATION },
    });
  }
  decide('TS 23.380 5.4.2.1', `The P-CSCF restoration indication goes to ${[...supporting.keys()].join(' and ')}.`);
  endRegistration(set, user.impi);
  if (type === 'UNREGISTERED_USER') {
    assignScscf(operation, request);
    set.unregistered = set.registrations.length === 0;
  }
  releaseIdleScscf(subscription);
  return { result: 'SUCCESS', impi: user.impi };
}
