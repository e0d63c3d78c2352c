import { formsDialog } from '@reims/ims';
import { formatUri, parseSipUri, type SipRequest, type SipUri } from '@reims/sip';
import type { Scscf } from './scscf.ts';
import { type Binding, bindingId } from './users/binding.ts';

/**
 * The user part of the S-CSCF's own Route tells what a request is: `orig-` a UE's, by its Service-Route; `odi-` one
 * back from an AS, by its original dialog identifier; `out-` one in a dialog with a foreign network.
 */
export type RouteKind = 'orig' | 'odi' | 'out';

export const ownRoute = ({ sip }: Scscf, kind: RouteKind, token: string): string =>
  `<sip:${kind}-${token}@${sip.host};lr>`;

export function tokenIn(route: SipUri | undefined, kind: RouteKind): string | undefined {
  return route?.user?.startsWith(`${kind}-`) ? route.user.slice(kind.length + 1) : undefined;
}

export const serviceRoute = (scscf: Scscf, binding: Binding): string => ownRoute(scscf, 'orig', bindingId(binding));

/** The S-CSCF stays on the path of a dialog, though it keeps no state for one. */
export function recordRoute({ node, sip, tokens }: Scscf, request: SipRequest): SipRequest {
  if (!formsDialog(request)) return request;
  const { dialogs, dialogTokenS } = node.config.seamless;
  const user = dialogs ? `${tokens.forDialog(request, dialogTokenS)}@` : '';
  return request.prepend('Record-Route', `<sip:${user}${sip.host};lr>`);
}

/** A copy of a terminating request, addressed to one contact. */
export function toContact(request: SipRequest, { contact }: Binding, route: readonly string[]): SipRequest {
  const copy = request.clone().appendAll({ Route: route });
  // RFC 3261 19.1.1: headers have no place in a Request-URI.
  copy.uri = contact.uri.includes('?') ? formatUri({ ...parseSipUri(contact.uri), headers: undefined }) : contact.uri;
  return copy;
}
