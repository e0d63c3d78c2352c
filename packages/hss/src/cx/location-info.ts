import type { AnswerInit, RequestOf } from '@reims/diameter';
import { canonicalIdentity, LIA_PSI_DIRECT_ROUTING, type LIR, servesUnregistered } from '@reims/ims';
import type { CxOperation } from '../operation.ts';
import { allowReassignment } from '../restoration/reassignment.ts';
import { setWith, stateOf } from '../subscription.ts';
import { serverCapabilities } from './capabilities.ts';
import { criteriaOf } from './user-data.ts';

/** TS 29.228 6.1.4.1. */
export function locationInfo(operation: CxOperation, request: RequestOf<typeof LIR>): AnswerInit<typeof LIR> {
  const { subscription, policy } = operation;
  const set = setWith(subscription, canonicalIdentity(request.impu));
  if (!set) return { result: 'ERROR_USER_UNKNOWN' };

  // TS 23.380 4.3.3, note: an AS is not replaced, so a request for capabilities gets the same answer.
  if (set.psi?.applicationServer && !request.originating) {
    return { result: 'SUCCESS', serverName: set.psi.applicationServer, flags: LIA_PSI_DIRECT_ROUTING };
  }

  if (stateOf(set) === 'not-registered' && !request.originating && !criteriaOf(policy, set).some(servesUnregistered)) {
    return { result: 'ERROR_IDENTITY_NOT_REGISTERED' };
  }
  if (!subscription.assignment)
    return { result: 'UNREGISTERED_SERVICE', capabilities: serverCapabilities(subscription) };

  if (request.type === 'REGISTRATION_AND_CAPABILITIES' && operation.restoration) {
    allowReassignment(operation, request.originating ? 'TS 23.380 4.5.3' : 'TS 23.380 4.3.3', request.impu);
    return { result: 'SUCCESS', capabilities: serverCapabilities(subscription) };
  }
  return { result: 'SUCCESS', serverName: subscription.assignment.name };
}
