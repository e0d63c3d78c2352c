import { type LabNode, ringThroughIcscf } from '@reims/runtime';
import { isSipUri, type ProxyContext, parseUri } from '@reims/sip';
import { recordRoute } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import { globalTarget } from './dial-plan.ts';
import { routeOutside } from './foreign.ts';

/** TS 24.229 5.4.3.2: the originating services are done, and the request goes to its destination. */
export async function routeOnward(scscf: Scscf, proxy: ProxyContext): Promise<void> {
  const { sip } = scscf;
  const request = proxy.request.remove('P-Served-User');
  // An AS has given it a route of its own.
  if (request.has('Route')) return proxy.forward(recordRoute(scscf, request));
  request.uri = globalTarget(request.uri, scscf.node.config);
  const target = parseUri(request.uri);
  // There is no ENUM and no BGCF, so a number is a subscriber's or nobody's.
  const home = !isSipUri(target) || target.host === scscf.node.config.domain || sip.peerAt(target.host) !== undefined;
  if (!home) return routeOutside(scscf, proxy);

  recordRoute(scscf, request);
  const attempt = (icscf: LabNode) => proxy.attempt(request.clone().prepend('Route', sip.routeTo(icscf)));
  const outcome = await (scscf.node.config.seamless.ringing
    ? ringThroughIcscf(scscf.node, sip, attempt)
    : sip.throughAny('icscf', attempt));
  if (outcome) proxy.finish(outcome.response);
  else proxy.refuse(504, 'no I-CSCF is in reach');
}
