import {
  canonicalIdentity,
  identitiesIn,
  PRIVATE_IDENTITY,
  pcscfOnPath,
  REGISTRATION_QUERY,
  SCSCF_RESELECTION,
} from '@reims/ims';
import { STAND_IN } from '@reims/runtime';
import { type ProxyContext, type SipUri, withUriParam } from '@reims/sip';
import { refuseFor } from '../assignment.ts';
import { lookUpServed } from '../restoration/terminating.ts';
import { serviceRoute, tokenIn } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import { originateForUe } from '../session/originating.ts';
import { formatContact, secondsLeft } from '../users/binding.ts';
import { User } from '../users/user.ts';

/**
 * Takes up what a P-CSCF has sent by way of an I-CSCF, with its purpose in the Route behind ours. Nothing, if the
 * request is no such thing.
 */
export function runErrand(scscf: Scscf, proxy: ProxyContext, routes: readonly SipUri[]): Promise<void> | undefined {
  const { request } = proxy;
  const next = routes[1] ?? request.route;
  if (next?.params.has(REGISTRATION_QUERY) && request.method === 'OPTIONS') return tellRegistration(scscf, proxy, next);
  if (tokenIn(next, 'orig') === undefined || !next?.params.delete(STAND_IN)) return undefined;
  request.remove('Route');
  return originateInstead(scscf, proxy, next);
}

/** A UE's request whose S-CSCF has failed. Once the user is here it is served as any other, challenge and all. */
async function originateInstead(scscf: Scscf, proxy: ProxyContext, route: SipUri): Promise<void> {
  const { request, transaction } = proxy;
  const clause = 'Seamless: originating';
  const [impu] = identitiesIn(request, 'P-Asserted-Identity');
  if (impu === undefined) return proxy.refuse(403, 'the request asserts no identity');
  request.uri = withUriParam(request.uri, SCSCF_RESELECTION, undefined);
  const user = await lookUpServed(scscf, impu, clause);
  if (!(user instanceof User)) return refuseFor(scscf, transaction, user);
  const text = `The ${request.method} came through an I-CSCF, and is served as if it had come by the Service-Route.`;
  if (user.registered) scscf.node.decide({ clause, text, user: impu });
  return originateForUe(scscf, proxy, route);
}

/** Says again what the 200 to the REGISTER on a flow said. A user whom this S-CSCF has lost is restored first. */
async function tellRegistration(scscf: Scscf, proxy: ProxyContext, flow: SipUri): Promise<void> {
  const { request, transaction } = proxy;
  const user = await lookUpServed(scscf, canonicalIdentity(request.uri), 'Seamless: registrations');
  if (!(user instanceof User)) return refuseFor(scscf, transaction, user);
  const onFlow = user.bindings.filter((binding) => {
    const entry = pcscfOnPath(binding.path);
    return entry.user === flow.user && entry.host === flow.host && secondsLeft(binding) > 0;
  });
  const newest = onFlow.at(-1);
  if (!newest) return proxy.refuse(404, 'the user is not registered on this flow');
  const own = onFlow.filter(({ impi }) => impi === newest.impi);
  const headers = {
    Contact: own.map((binding) => formatContact(binding.contact, secondsLeft(binding))),
    Path: newest.path,
    'Service-Route': serviceRoute(scscf, newest),
    'P-Associated-URI': user.usable.map((uri) => `<${uri}>`),
    [PRIVATE_IDENTITY]: newest.impi,
  };
  transaction.reply(200, { headers });
}
