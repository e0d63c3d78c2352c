import { CHALLENGE_PARAM, isMarked, isRefusalOf } from '@reims/ims';
import { asUnsent, nodeOnRoute, nodesOf, ringThroughIcscf, STAND_IN } from '@reims/runtime';
import type { BranchOptions, Outcome, ProxyContext } from '@reims/sip';
import type { Pcscf } from '../pcscf.ts';
import type { Registration } from '../registrations.ts';
import { updateServiceRoute } from './registrations.ts';

const MAX_DETOURS = 3;

/**
 * Sends a UE's request along its Service-Route. If that S-CSCF is dead, or no longer serves the user, the request goes
 * to an I-CSCF as an AS's would (TS 23.380 4.5.3), and the UE never sees the 504 of TS 23.380 4.4.
 */
export async function originateOrDetour(
  pcscf: Pcscf,
  proxy: ProxyContext,
  registration: Registration,
  options: BranchOptions,
): Promise<Outcome> {
  const { node, sip } = pcscf;
  const { request } = proxy;
  let withdrawn = false;
  const watching: BranchOptions = {
    ...options,
    onResponse(response) {
      // The mark is gone once the response is fit for the UE.
      withdrawn = response.status >= 300 && isMarked(response, 'unknown');
      options.onResponse?.(response);
    },
  };
  let outcome = asUnsent(node, await proxy.attempt(request, watching));
  if (outcome.response.ok || proxy.over) return outcome;

  const route = request.list('Route');
  const { response, failure, progressed } = outcome;
  const refused =
    response.status === 504 && route.some((entry) => isRefusalOf(response, nodeOnRoute(sip, entry)?.fqdn ?? ''));
  const failed = refused || (failure === 'transport' && !progressed);
  const last = route.pop() ?? '';
  // Another's S-CSCF would take our word for who the sender is.
  const unsafe = last.includes(`;${CHALLENGE_PARAM}`) && nodesOf(node.config, 'scscf').some(({ external }) => external);
  if (!(failed || withdrawn) || unsafe) return outcome;

  const text = `The S-CSCF cannot serve the ${request.method}, so it goes through an I-CSCF.`;
  let detours = 0;
  do {
    node.decide({ clause: 'Seamless: originating', text, user: registration.identities[0] });
    withdrawn = false;
    const detour = await ringThroughIcscf(node, sip, (icscf) => {
      const Route = [...route, sip.routeTo(icscf, ';orig'), `${last.slice(0, -1)};${STAND_IN}>`];
      return proxy.attempt(request.clone().remove('Route').appendAll({ Route }), watching);
    });
    outcome = detour ?? outcome;
  } while (withdrawn && !proxy.over && ++detours < MAX_DETOURS);
  void updateServiceRoute(pcscf, registration);
  return outcome;
}
