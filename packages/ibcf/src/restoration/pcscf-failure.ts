import {
  identitiesIn,
  lacksRegistration,
  PATH_PARAMS,
  RESTORATION,
  RESTORATION_INFO,
  routeToStandIn,
  saysOfRestoration,
} from '@reims/ims';
import type { ProxyContext, SipResponse } from '@reims/sip';
import type { Ibcf } from '../ibcf.ts';

/** A terminating request. As the node closest to the P-CSCF, the IBCF is the one to see it fail. */
export async function relayToPcscf(ibcf: Ibcf, proxy: ProxyContext): Promise<void> {
  const { node, pcscfs } = ibcf;
  const { request } = proxy;
  const { response, unreachable } = await pcscfs.attempt(proxy, request);
  if (proxy.over || !(unreachable || lacksRegistration(response))) return proxy.finish(response);

  const restored = await askAlternative(ibcf, proxy);
  if (restored || !unreachable) return proxy.finish(restored ?? response);
  const text = `The P-CSCF ${request.route?.host} is not reachable, and the S-CSCF is told so.`;
  node.decide({ clause: 'TS 23.380 5.4.2.2.3', text, user: identitiesIn(request, 'P-Called-Party-ID')[0] });
  proxy.refuse(504, 'the P-CSCF is out of reach', { [RESTORATION_INFO]: RESTORATION.noResponse });
}

/** TS 23.380 5.5.2 step 2c. Gives the alternative P-CSCF's error response, if the UE is being restored. */
async function askAlternative({ node, sip, pcscfs }: Ibcf, proxy: ProxyContext): Promise<SipResponse | undefined> {
  const { request } = proxy;
  const failed = request.route;
  if (!node.config.restoration.pcrfBased || request.method !== 'INVITE' || !failed) return undefined;
  if (saysOfRestoration(request, 'reportOnly') || failed.params.has(PATH_PARAMS.standIn)) return undefined;

  for (const alternative of pcscfs.alternativesTo(failed.host)) {
    const text = `The P-CSCF ${failed.host} has failed, so the INVITE goes to the alternative P-CSCF ${alternative.name}.`;
    node.decide({ clause: 'TS 23.380 5.5.2', text, user: identitiesIn(request, 'P-Called-Party-ID')[0] });
    const route = routeToStandIn(request.list('Route'), sip.hostOf(alternative));
    const { response, failure } = await proxy.attempt(request.clone().remove('Route').appendAll({ Route: route }));
    if (!failure) return proxy.over || saysOfRestoration(response, 'triggered') ? response : undefined;
  }
  return undefined;
}
