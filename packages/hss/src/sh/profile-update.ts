import type { AnswerInit, RequestOf } from '@reims/diameter';
import { nextSequenceNumber, type PUR, parseShData, type RepositoryData, type ShResult, XmlError } from '@reims/ims';
import type { Operation } from '../operation.ts';
import type { StoredSet } from '../subscription.ts';
import { notify } from './push-notification.ts';

const MAX_SERVICE_DATA_BYTES = 64 << 10;
const MAX_SERVICE_INDICATION_LENGTH = 256;
export const MAX_SERVICES = 32;

/** TS 29.328 6.1.2.1. Several repository items are changed all together or not at all. */
export function profileUpdate(
  operation: Operation,
  set: StoredSet,
  request: RequestOf<typeof PUR>,
): AnswerInit<typeof PUR> {
  if (request.reference !== 'RepositoryData') return { result: 'ERROR_USER_DATA_CANNOT_BE_MODIFIED' };
  let updates: readonly RepositoryData[] | undefined;
  try {
    updates = parseShData(request.userData).repository;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    return { result: 'ERROR_USER_DATA_NOT_RECOGNIZED', errorMessage: error.message };
  }
  if (!updates) return { result: 'ERROR_USER_DATA_NOT_RECOGNIZED', errorMessage: 'expected RepositoryData' };

  const repository = new Map(set.repository.map((data) => [data.serviceIndication, data]));
  for (const update of updates) {
    const result = refusalOf(update, repository.get(update.serviceIndication));
    if (result) return { result };
    if (update.serviceData === undefined) repository.delete(update.serviceIndication);
    else repository.set(update.serviceIndication, update);
  }
  if (repository.size > MAX_SERVICES) return { result: 'ERROR_TOO_MUCH_DATA' };
  set.repository = [...repository.values()];

  for (const update of updates) {
    for (const watcher of set.watchers) {
      if (watcher.serviceIndication === update.serviceIndication && watcher.host !== request.originHost) {
        notify(operation, watcher, { repository: [update] });
      }
    }
  }
  // Subscriptions to removed data end with it.
  set.watchers = set.watchers.filter(
    ({ serviceIndication }) => serviceIndication === undefined || repository.has(serviceIndication),
  );
  return { result: 'SUCCESS' };
}

function refusalOf(update: RepositoryData, stored: RepositoryData | undefined): ShResult | undefined {
  if (update.sequenceNumber !== (stored ? nextSequenceNumber(stored.sequenceNumber) : 0))
    return 'ERROR_TRANSPARENT_DATA_OUT_OF_SYNC';
  if (update.serviceData === undefined) return stored ? undefined : 'ERROR_OPERATION_NOT_ALLOWED';
  return refusalOfSize(update);
}

export function refusalOfSize({ serviceIndication, serviceData = '' }: RepositoryData): ShResult | undefined {
  const tooLong =
    Buffer.byteLength(serviceData) > MAX_SERVICE_DATA_BYTES || serviceIndication.length > MAX_SERVICE_INDICATION_LENGTH;
  return tooLong ? 'ERROR_TOO_MUCH_DATA' : undefined;
}
