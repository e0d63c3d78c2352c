import type { DiameterNode } from '@reims/diameter';
import { featureLists, S6A_PCSCF_RESTORATION, S6A_PUR, ULR } from '@reims/ims';
import type { Hss } from '../hss.ts';
import type { Operation } from '../operation.ts';
import { key } from '../subscription.ts';
import { purgeUe, updateLocation } from './location.ts';

export function serveS6a(hss: Hss, diameter: DiameterNode): void {
  const features = hss.node.config.restoration.hssBased ? featureLists(S6A_PCSCF_RESTORATION) : [];

  async function answer<Request extends { imsi: string }, Answer>(
    procedure: (operation: Operation, request: Request) => Answer,
    request: Request,
  ) {
    const outcome = await hss.run(key.imsi(request.imsi), (operation) => procedure(operation, request));
    return { result: 'ERROR_USER_UNKNOWN' as const, ...outcome?.value, features };
  }

  diameter.handle(ULR, (request) => answer(updateLocation, request));
  diameter.handle(S6A_PUR, (request) => answer(purgeUe, request));
}
