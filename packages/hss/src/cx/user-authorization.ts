import type { AnswerInit, RequestOf } from '@reims/diameter';
import { type UAR, UAR_EMERGENCY } from '@reims/ims';
import type { CxOperation, Policy } from '../operation.ts';
import { allowReassignment } from '../restoration/reassignment.ts';
import { needsScscf } from '../subscription.ts';
import { serverCapabilities } from './capabilities.ts';
import { identify } from './identify.ts';

/** TS 29.228 6.1.1.1. */
export function userAuthorization(operation: CxOperation, request: RequestOf<typeof UAR>): AnswerInit<typeof UAR> {
  const { subscription, policy } = operation;
  const { type = 'REGISTRATION', flags = 0 } = request;
  const set = identify(operation, request.impi, request.impu)?.set;
  if (!set) return { result: 'ERROR_IDENTITIES_DONT_MATCH' };

  if (!(flags & UAR_EMERGENCY)) {
    // A barred identity may register as long as its set has one that is not.
    if (set.identities.every(({ barred }) => barred)) return { result: 'AUTHORIZATION_REJECTED' };
    if (type !== 'DE_REGISTRATION' && !mayVisit(policy, request.visitedNetwork))
      return { result: 'ERROR_ROAMING_NOT_ALLOWED' };
  }

  const serverName = subscription.assignment?.name;
  switch (type) {
    case 'REGISTRATION_AND_CAPABILITIES':
      allowReassignment(operation, 'TS 23.380 4.2.2', request.impu);
      return { result: 'SUCCESS', capabilities: serverCapabilities(subscription) };
    case 'DE_REGISTRATION':
      return needsScscf(set) ? { result: 'SUCCESS', serverName } : { result: 'ERROR_IDENTITY_NOT_REGISTERED' };
    case 'REGISTRATION':
      if (serverName) return { result: 'SUBSEQUENT_REGISTRATION', serverName };
      return { result: 'FIRST_REGISTRATION', capabilities: serverCapabilities(subscription) };
  }
}

function mayVisit({ settings: { visitedNetworks }, domain }: Policy, identifier: string): boolean {
  if (!visitedNetworks) return true;
  const network = identifier.replace(/^"|"$/g, '').toLowerCase();
  return network === domain || visitedNetworks.some((allowed) => allowed.toLowerCase() === network);
}
