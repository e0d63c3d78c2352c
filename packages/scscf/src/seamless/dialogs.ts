import { STAND_IN } from '@reims/runtime';
import type { SipRequest, SipUri } from '@reims/sip';
import { tokenIn } from '../routes.ts';
import type { Scscf } from '../scscf.ts';

/**
 * An S-CSCF stands in for another only in a dialog that the other has recorded. An entry for the border to another
 * domain needs no proof from a core peer, as it only has the request cleaned.
 */
export function mayStandIn({ tokens }: Scscf, request: SipRequest, routes: readonly SipUri[]): boolean {
  return routes.every(
    (route) =>
      !route.params.has(STAND_IN) || tokenIn(route, 'out') !== undefined || tokens.isForDialog(route.user, request),
  );
}
