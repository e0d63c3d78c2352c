import {
  CHALLENGE_PARAM,
  canonicalIdentity,
  identitiesIn,
  isRegSubscription,
  originatingUserOf,
  SCHEMES,
  SCSCF_RESELECTION,
} from '@reims/ims';
import { type ProxyContext, type SipRequest, type SipUri, withUriParam } from '@reims/sip';
import { refuseFor } from '../assignment.ts';
import { authenticateRequest } from '../authentication/request.ts';
import { subscribe } from '../reg-event/subscribe.ts';
import { confirmUser, isUnconfirmed } from '../restoration/hss-reset.ts';
import { lookUpOriginating, servedOrRefused } from '../restoration/originating.ts';
import { triggerNewRegistration } from '../restoration/restore.ts';
import { lookUpServed } from '../restoration/terminating.ts';
import { whileServing } from '../restoration/unregistered.ts';
import { tokenIn } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import { bindingId } from '../users/binding.ts';
import { User } from '../users/user.ts';
import type { Chain } from './chains.ts';
import { routeOnward } from './onward.ts';
import { invokeServices } from './services.ts';

/** TS 24.229 5.4.3.2: a request that came by a UE's Service-Route. */
export async function originateForUe(scscf: Scscf, proxy: ProxyContext, route: SipUri): Promise<void> {
  const { request, transaction } = proxy;
  const routeId = tokenIn(route, 'orig');
  const [asserted] = identitiesIn(request, 'P-Asserted-Identity');
  if (asserted === undefined) return proxy.refuse(403, 'the request asserts no identity');
  // A P-CSCF subscribes in its own name, along the Service-Route of the user concerned.
  const fromPcscf =
    isRegSubscription(request) &&
    scscf.sip.peerAt(asserted.slice(asserted.indexOf('@') + 1).replace(/:\d+$/, '')) !== undefined;
  const impu = fromPcscf ? canonicalIdentity(request.uri) : asserted;

  if (isUnconfirmed(scscf, impu)) await confirmUser(scscf, impu);
  const found = await lookUpOriginating(scscf, impu);
  // A profile with no backup names no scheme, so under this policy the user has to register again.
  const unproven = route.params.delete(CHALLENGE_PARAM);
  const challenges = unproven || scscf.settings.authenticateRequests;
  const unverifiable = challenges && found instanceof User && !found.registered;
  const user = servedOrRefused(scscf, transaction, unverifiable ? undefined : found, impu, route);
  if (!user) return;
  if (unproven || (challenges && !fromPcscf)) {
    const binding = user.bindings.find((each) => bindingId(each) === routeId) ?? user.bindings[0];
    if (unproven && !binding) return proxy.refuse(403, 'the caller is not registered');
    const due = binding && (unproven || binding.scheme === SCHEMES.digest);
    if (due && !(await authenticateRequest(scscf, transaction, impu, binding))) return;
  }
  if (isRegSubscription(request) && user.identity(canonicalIdentity(request.uri)))
    await subscribe(scscf, transaction, routeId);
  else await originate(scscf, proxy, user, impu, true);
  triggerNewRegistration(scscf, user, 'TS 23.380 4.4.2');
}

/** TS 24.229 5.4.3.2: a request that an AS originates on a user's behalf, marked by `orig` in the Route. */
export async function originateForAs(scscf: Scscf, proxy: ProxyContext): Promise<void> {
  const { request, transaction } = proxy;
  const impu = originatingUserOf(request);
  if (impu === undefined) return proxy.refuse(403, 'the request asserts no identity');
  request.uri = withUriParam(request.uri, SCSCF_RESELECTION, undefined);
  if (isUnconfirmed(scscf, impu)) await confirmUser(scscf, impu);
  const user = await lookUpServed(scscf, impu, 'TS 23.380 4.5.2');
  if (!(user instanceof User)) return refuseFor(scscf, transaction, user);
  await whileServing(scscf, user, transaction, () => originate(scscf, proxy, user, impu, user.registered));
  triggerNewRegistration(scscf, user, 'TS 23.380 4.5.2');
}

async function originate(
  scscf: Scscf,
  proxy: ProxyContext,
  user: User,
  impu: string,
  registered: boolean,
): Promise<void> {
  const identity = user.identity(impu);
  if (!identity || identity.barred) return proxy.refuse(403, 'the calling identity is barred');
  assertTelAlias(proxy.request, user, impu);
  await continueOriginating(scscf, proxy, {
    user,
    identity,
    sessionCase: registered ? 'ORIGINATING_REGISTERED' : 'ORIGINATING_UNREGISTERED',
    next: 0,
  });
}

export async function continueOriginating(scscf: Scscf, proxy: ProxyContext, chain: Chain): Promise<void> {
  if (!(await invokeServices(scscf, proxy, chain))) await routeOnward(scscf, proxy);
}

/** A callee outside IMS needs a number, so the user's tel URI is asserted beside their SIP URI. */
function assertTelAlias(request: SipRequest, user: User, impu: string): void {
  const alias = user.identities.find(({ uri, barred }) => !barred && uri.startsWith('tel:'));
  if (alias && impu.startsWith('sip:') && identitiesIn(request, 'P-Asserted-Identity').join() === impu) {
    request.append('P-Asserted-Identity', `<${alias.uri}>`);
  }
}
