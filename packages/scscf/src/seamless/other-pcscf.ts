import { lacksRegistration, pcscfOnPath, routeToStandIn } from '@reims/ims';
import { FLOW_PARAM } from '@reims/runtime';
import type { Outcome, ProxyContext, SipRequest } from '@reims/sip';
import type { Scscf } from '../scscf.ts';
import type { Binding } from '../users/binding.ts';

/** The P-CSCF of a binding is dead, and its Path tells another where the UA is. Nothing, if none takes the request. */
export async function throughOtherPcscf(
  { node, sip, pcscfs }: Scscf,
  proxy: ProxyContext,
  { path }: Binding,
  request: SipRequest,
  user: string,
): Promise<Outcome | undefined> {
  const failed = pcscfOnPath(path);
  if (path.length > 1 || !failed.params.has(FLOW_PARAM)) return undefined;
  for (const peer of pcscfs.alternativesTo(failed.host).filter(({ external }) => !external)) {
    const text = `The P-CSCF ${failed.host} is dead, so the ${request.method} goes to the UA through ${peer.name}.`;
    node.decide({ clause: 'Seamless: P-CSCF', text, user });
    const route = routeToStandIn(path, sip.hostOf(peer));
    const outcome = await pcscfs.attempt(proxy, request.clone().remove('Route').appendAll({ Route: route }));
    if (!outcome.unreachable && !lacksRegistration(outcome.response)) return outcome;
  }
  return undefined;
}
