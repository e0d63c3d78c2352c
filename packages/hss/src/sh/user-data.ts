import { type AnswerInit, missingAvp, type RequestOf } from '@reims/diameter';
import { cxAvps, ServiceIndication, type ShData, type UDR, writeShData } from '@reims/ims';
import type { Operation } from '../operation.ts';
import type { StoredSet } from '../subscription.ts';
import { type Selector, view } from './view.ts';

type Selection = Pick<RequestOf<typeof UDR>, 'references' | 'serviceIndications' | 'serverName' | 'identitySets'>;

/** TS 29.328 6.1.1.1. Repository data that does not exist is left out of a successful answer. */
export function userData(
  { policy, subscription }: Operation,
  set: StoredSet,
  request: Selection,
): AnswerInit<typeof UDR> {
  let data: ShData = {};
  for (const selector of selectorsOf(request)) {
    const part = view(policy, subscription, set, selector);
    if (!part) return { result: 'ERROR_USER_DATA_CANNOT_BE_READ' };
    const impus = part.impus ? [...new Set([...(data.impus ?? []), ...part.impus])] : data.impus;
    data = { ...data, ...part, impus, repository: [...(data.repository ?? []), ...(part.repository ?? [])] };
  }
  const absent = request.references.every((reference) => reference === 'RepositoryData') && !data.repository?.length;
  return { result: 'SUCCESS', userData: absent ? undefined : writeShData(data) };
}

export function selectorsOf({ references, serviceIndications, serverName, identitySets }: Selection): Selector[] {
  return [...new Set(references)].flatMap((reference): Selector[] => {
    switch (reference) {
      case 'RepositoryData':
        if (serviceIndications.length === 0) throw missingAvp(ServiceIndication);
        return [...new Set(serviceIndications)].map((serviceIndication) => ({ reference, serviceIndication }));
      case 'InitialFilterCriteria':
        if (serverName === undefined) throw missingAvp(cxAvps.ServerName);
        return [{ reference, serverName }];
      case 'IMSPublicIdentity':
        return identitySets.length > 0
          ? [...new Set(identitySets)].map((identitySet) => ({ reference, identitySet }))
          : [{ reference }];
      default:
        return [{ reference }];
    }
  });
}
