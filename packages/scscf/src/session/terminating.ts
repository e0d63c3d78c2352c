import {
  canonicalIdentity,
  isRegSubscription,
  type PublicIdentity,
  SCSCF_RESELECTION,
  telIdentityOf,
} from '@reims/ims';
import { type ProxyContext, withUriParam } from '@reims/sip';
import { refuseFor } from '../assignment.ts';
import { subscribe } from '../reg-event/subscribe.ts';
import { confirmUser, isUnconfirmed } from '../restoration/hss-reset.ts';
import { triggerNewRegistration } from '../restoration/restore.ts';
import { lookUpServed } from '../restoration/terminating.ts';
import { whileServing } from '../restoration/unregistered.ts';
import { recordRoute } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import { User } from '../users/user.ts';
import type { Chain, Visit } from './chains.ts';
import { fork } from './fork.ts';
import { continueOriginating } from './originating.ts';
import { invokeServices } from './services.ts';

const calledIdentity = ({ gruus }: Scscf, uri: string): PublicIdentity =>
  gruus.read(uri)?.aor ?? telIdentityOf(uri) ?? canonicalIdentity(uri);

/** TS 24.229 5.4.3.3: a request for a user of this S-CSCF. */
export async function terminate(scscf: Scscf, proxy: ProxyContext): Promise<void> {
  const { request, transaction } = proxy;
  if (request.uri.includes(SCSCF_RESELECTION)) request.uri = withUriParam(request.uri, SCSCF_RESELECTION, undefined);
  const impu = calledIdentity(scscf, request.uri);
  if (isUnconfirmed(scscf, impu)) await confirmUser(scscf, impu);
  const user = await lookUpServed(scscf, impu, 'TS 23.380 4.3.2');
  if (!(user instanceof User)) return refuseFor(scscf, transaction, user);
  const identity = user.identity(impu);
  if (!identity || identity.barred) return proxy.refuse(404, 'the called identity is barred');

  const chain: Chain = {
    user,
    identity,
    sessionCase: user.registered ? 'TERMINATING_REGISTERED' : 'TERMINATING_UNREGISTERED',
    next: 0,
  };
  if (isRegSubscription(request)) await subscribe(scscf, transaction, undefined);
  else await whileServing(scscf, user, transaction, () => continueTerminating(scscf, proxy, chain));
  triggerNewRegistration(scscf, user, 'TS 23.380 4.3.2');
}

/** A request is back from an AS. If the AS has given it another target, it is the served user's diverted call. */
export function resumeChain(scscf: Scscf, proxy: ProxyContext, { chain, target }: Visit): Promise<void> {
  if (chain.sessionCase.startsWith('ORIGINATING')) return continueOriginating(scscf, proxy, chain);
  const { uri } = proxy.request;
  if (uri === target || chain.user.identity(calledIdentity(scscf, uri)))
    return continueTerminating(scscf, proxy, chain);
  return continueOriginating(scscf, proxy, { ...chain, sessionCase: 'ORIGINATING_CDIV', next: 0 });
}

async function continueTerminating(scscf: Scscf, proxy: ProxyContext, chain: Chain): Promise<void> {
  if (await invokeServices(scscf, proxy, chain)) return;
  const request = recordRoute(scscf, proxy.request.remove('P-Served-User'));
  await (request.has('Route') ? proxy.forward(request) : fork(scscf, proxy, chain.user));
}
