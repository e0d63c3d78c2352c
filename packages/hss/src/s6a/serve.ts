import { featureLists, S6A_PCSCF_RESTORATION, S6A_PUR, ULR } from '@reims/ims';
import type { Hss } from '../hss.ts';
import type { Operation } from '../operation.ts';
import type { Copy } from '../restoration/duplicates.ts';
import { key } from '../subscription.ts';
import { purgeUe, updateLocation } from './location.ts';

export function serveS6a(hss: Hss): void {
  const features = hss.node.config.restoration.hssBased ? featureLists(S6A_PCSCF_RESTORATION) : [];

  async function answer<Request extends { imsi: string }, Answer>(
    procedure: (operation: Operation, request: Request) => Answer,
    request: Request,
    copy: Copy,
  ) {
    const outcome = await hss.run(key.imsi(request.imsi), (operation) => procedure(operation, request), copy);
    return { result: 'ERROR_USER_UNKNOWN' as const, ...outcome?.value, features };
  }

  hss.handle(ULR, (request, copy) => answer(updateLocation, request, copy));
  hss.handle(S6A_PUR, (request, copy) => answer(purgeUe, request, copy));
}
