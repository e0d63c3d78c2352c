import { enterTrustDomain, isRegSubscription, leaveTrustDomain } from '@reims/ims';
import {
  type Flow,
  forwardAck,
  isSipUri,
  ProxyContext,
  parseUri,
  type ServerTransaction,
  type SipRequest,
  type SipUri,
  takeOwnRoutes,
} from '@reims/sip';
import { steer } from './balance/steering.ts';
import { answersBypassed } from './bypass/admission.ts';
import { resubscribe } from './reg-event/subscribe.ts';
import { register } from './registration/register.ts';
import { tokenIn } from './routes.ts';
import type { Scscf } from './scscf.ts';
import { mayStandIn } from './seamless/dialogs.ts';
import { runErrand } from './seamless/errands.ts';
import { crossesBorder, isFromForeignCallee } from './session/foreign.ts';
import { originateForAs, originateForUe } from './session/originating.ts';
import { resumeChain, terminate } from './session/terminating.ts';

/** Tells what a request is, by its method and by the Route that brought it. */
export function receive(scscf: Scscf, transaction: ServerTransaction): void | Promise<void> {
  const { sip, bypass } = scscf;
  const { request, source } = transaction;
  if (bypass?.hss.undecided && !request.inDialog) return bypass.hss.decided().then(() => receive(scscf, transaction));
  const routes = takeOwnRoutes(request, sip.isOwn);
  if (!admit(scscf, request, source, routes))
    return sip.stack.refuse(transaction, 403, 'only core peers may use an S-CSCF: go through a P-CSCF');
  if (answersBypassed(scscf, transaction)) return;
  return steer(scscf, transaction, routes[0], () => dispatch(scscf, transaction, routes));
}

function dispatch(scscf: Scscf, transaction: ServerTransaction, routes: readonly SipUri[]): void | Promise<void> {
  const { sip } = scscf;
  const { request } = transaction;
  if (request.method === 'REGISTER') return register(scscf, transaction);
  if (request.inDialog && isForUs(scscf, request)) {
    return isRegSubscription(request)
      ? resubscribe(scscf, transaction)
      : sip.stack.refuse(transaction, 481, 'no such dialog');
  }

  const proxy = ProxyContext.open(sip.stack, transaction);
  if (!proxy) return;
  if (request.inDialog) return relayInDialog(scscf, proxy, routes);
  const [route] = routes;
  const odi = tokenIn(route, 'odi');
  if (odi !== undefined) {
    const visit = scscf.chains.resume(odi);
    return visit ? resumeChain(scscf, proxy, visit) : proxy.refuse(481, 'the request came back from an AS too late');
  }
  if (route && tokenIn(route, 'orig') !== undefined) return originateForUe(scscf, proxy, route);
  const errand = routes.length > 1 || request.has('Route') ? runErrand(scscf, proxy, routes) : undefined;
  if (errand) return errand;
  return route?.params.has('orig') ? originateForAs(scscf, proxy) : terminate(scscf, proxy);
}

export function receiveAck(scscf: Scscf, ack: SipRequest, source: Flow): void {
  const routes = takeOwnRoutes(ack, scscf.sip.isOwn);
  if (routes.length === 0 || !admit(scscf, ack, source, routes)) return;
  if (!scscf.detours) forwardAck(scscf.sip.stack, ack);
  else if (mayStandIn(scscf, ack, routes)) scscf.detours.sendAck(ack);
}

/** Whether a request may come in. One that crosses the border of the trust domain is cleaned on its way. */
function admit(scscf: Scscf, request: SipRequest, source: Flow, routes: readonly SipUri[]): boolean {
  if (scscf.sip.trusts(source)) {
    if (crossesBorder(routes)) leaveTrustDomain(request);
    return true;
  }
  enterTrustDomain(request);
  return request.method !== 'REGISTER' && isFromForeignCallee(scscf, request, routes);
}

function isForUs({ sip }: Scscf, request: SipRequest): boolean {
  if (request.has('Route')) return false;
  const target = parseUri(request.uri);
  return isSipUri(target) && sip.isOwn(target);
}

/** A request within a dialog needs no user data, so a call outlives a restart of its S-CSCF. */
function relayInDialog(scscf: Scscf, proxy: ProxyContext, routes: readonly SipUri[]): void | Promise<void> {
  const { request } = proxy;
  if (routes.length === 0) return proxy.refuse(481, 'this S-CSCF is not on the route of the dialog');
  const { detours } = scscf;
  if (detours && !mayStandIn(scscf, request, routes))
    return proxy.refuse(403, "the route's token is forged or expired, or the S-CSCFs have different admin tokens");
  if (request.method === 'BYE') scscf.sessions.end(request.callId);
  const options = crossesBorder(routes) ? { onResponse: enterTrustDomain } : undefined;
  return detours ? detours.forward(proxy, options) : proxy.forward(request, options);
}
