import { enterTrustDomain, formsDialog, leaveTrustDomain } from '@reims/ims';
import { type ProxyContext, parseNameAddr, parseSipUri, type SipRequest, type SipUri } from '@reims/sip';
import { ownRoute, tokenIn } from '../routes.ts';
import type { Scscf } from '../scscf.ts';

/** What a token vouches for: one way back to the caller, in one call. */
function wayBack(
  { sip }: Scscf,
  callId: string,
  callerTag: string | undefined,
  routes: readonly string[],
  target: string,
): string[] {
  const hops = routes.map((route) => parseSipUri(parseNameAddr(route).uri)).filter((uri) => !sip.isOwn(uri));
  const way = hops.length > 0 ? hops.map(({ user, host, port }) => [user, host, port].join()) : [target];
  return [callId, callerTag ?? '', ...way];
}

/** A request for another domain goes there by DNS (RFC 3263), and leaves the trust domain. */
export async function routeOutside(scscf: Scscf, proxy: ProxyContext): Promise<void> {
  if (!scscf.settings.routeOutside) return proxy.refuse(404, 'this core routes to no other domain');
  const { request } = proxy;
  leaveTrustDomain(request);
  if (formsDialog(request)) {
    const caller = parseNameAddr(request.first('Contact') ?? '<>').uri;
    const way = wayBack(scscf, request.callId, request.fromTag, request.list('Record-Route'), caller);
    const expiresAt = Date.now() + 1000 * scscf.node.config.seamless.dialogTokenS;
    request.prepend('Record-Route', ownRoute(scscf, 'out', scscf.tokens.issue('foreign', expiresAt, way)));
  }
  const { response, failure } = await proxy.attempt(request, { onResponse: enterTrustDomain });
  if (failure === 'transport' && !proxy.over) proxy.refuse(404, 'the other domain was not found, or is out of reach');
  else proxy.finish(response);
}

/** Whether the request is in a dialog that went to another domain through this S-CSCF. */
export const crossesBorder = (routes: readonly SipUri[]): boolean =>
  routes.some((route) => tokenIn(route, 'out') !== undefined);

/** A foreign callee may send requests back along the route that was recorded for it, and nowhere else. */
export function isFromForeignCallee(scscf: Scscf, request: SipRequest, own: readonly SipUri[]): boolean {
  const token = tokenIn(own[0], 'out');
  if (token === undefined || !request.inDialog) return false;
  const way = wayBack(scscf, request.callId, request.toTag, request.list('Route'), request.uri);
  return scscf.tokens.read('foreign', token, way) !== undefined;
}
