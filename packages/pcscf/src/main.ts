import { type ListedRegistration, PATH_PARAMS, RX } from '@reims/ims';
import {
  chosenNodes,
  type Daemon,
  Detours,
  listing,
  nodeNamed,
  RouteTokens,
  SipNode,
  startDiameter,
} from '@reims/runtime';
import {
  type Flow,
  ProxyContext,
  type ServerTransaction,
  type SipRequest,
  type SipUri,
  takeOwnRoutes,
} from '@reims/sip';
import { ServingScscfs } from './bypass/serving-scscf.ts';
import { checkDialog } from './dialog-check.ts';
import { Dialogs } from './dialogs.ts';
import { relayAckFromUe, relayAckToUe, relayFromUe, relayToUe } from './in-dialog.ts';
import { listenForUas } from './listeners.ts';
import { startAnchoring } from './media/anchors.ts';
import { originate } from './originating.ts';
import type { Pcscf } from './pcscf.ts';
import { releaseUe } from './policy/calls.ts';
import { Policy } from './policy/policy.ts';
import { RegSubscriptions } from './reg-subscriptions.ts';
import { relayRegistration } from './register.ts';
import { Registrations } from './registrations.ts';
import { actAsAlternative } from './restoration/alternative.ts';
import { answerStun } from './restoration/keep-alive.ts';
import { actAsSecond, chooseSecond } from './restoration/second-pcscf.ts';
import { Joins } from './seamless/joins.ts';
import { restoreEarly } from './seamless/registrations.ts';
import { SignedFlows } from './seamless/signed-flows.ts';
import { terminate } from './terminating.ts';
import { countTraffic } from './traffic.ts';
import type { UeFlow } from './ue-flow.ts';

export const pcscf: Daemon = async (node) => {
  const { border, batchMs, batchFromPerSecond } = node.config.pcscf;
  const anchorCall = await startAnchoring(node, (): boolean => policy.reachable);
  const diameter = await startDiameter(node, { applications: [RX], connectTo: ['pcrf'] });
  const count = countTraffic(node);
  const sip = new SipNode(node, {
    watch: border ? ['ibcf'] : ['icscf', 'scscf'],
    batch: batchMs > 0 ? { ms: batchMs, fromPerSecond: batchFromPerSecond } : undefined,
    authenticated: (request, source): boolean => request.method !== 'REGISTER' && registrations.hasAny(source),
    handler: {
      request: (transaction) => receive(self, count(transaction, sip)),
      ack: (ack, source) => receiveAck(self, ack, source),
      keepAlive: (octets, source) => answerStun(self, octets, source),
    },
  });
  const tokens = node.config.seamless.pcscf ? RouteTokens.of(node) : undefined;
  const registrations = new Registrations(tokens?.derive(`flows at ${node.self.name}`));
  const subscriptions = new RegSubscriptions(node, sip, registrations);
  const dialogs = new Dialogs(node.config.pcscf, sip.stack.timers.timeout, (dialog) => {
    checkDialog(self, dialog).catch((error) => node.log.warn({ err: error }, 'a call could not be checked'));
  });
  registrations.on('ended', (registration) => dialogs.registrationEnded(registration));
  const policy = new Policy(node, diameter, registrations, (registration, pdn) => releaseUe(self, registration, pdn));
  const self: Pcscf = {
    node,
    sip,
    registrations,
    subscriptions,
    dialogs,
    policy,
    servingScscfs: new ServingScscfs(node, sip),
    anchorCall,
    border: border ? chosenNodes(node, 'ibcf', 'pcscf.border', [border])[0] : undefined,
    second: chooseSecond(node),
    detours: Detours.start(node, sip),
    joins: Joins.start(node, sip),
    signedFlows: tokens && new SignedFlows(node, sip, tokens),
    arriving: new Map(),
    restoring: new Map(),
  };

  node.gauge('registrations', 'Registrations held', () => registrations.size);
  node.gauge('reg_subscriptions', 'Reg-event subscriptions held', () => subscriptions.size);
  node.gauge('dialogs', "UEs' dialogs held", () => dialogs.size);
  node.gauge('call_dialogs', 'Those of them that are calls', () => dialogs.calls);
  node.gauge('rx_sessions', 'Rx sessions held', () => policy.rx.size);
  node.admin.route(
    'GET',
    '/registrations',
    listing(
      () => registrations.all(),
      ({ impi, identities, contacts, serviceRoute, expiresAt }): ListedRegistration => ({
        impi,
        identities,
        contacts,
        serviceRoute,
        expiresAt,
      }),
    ),
  );
  node.admin.route('GET', '/calls/through/:node', ({ params }) => ({
    legs: dialogs.callsThrough(nodeNamed(node.config, params.node ?? '').fqdn),
  }));
  node.onStop(() => {
    registrations.stop();
    dialogs.stop();
  });
  if (node.config.seamless.restoreEarly) restoreEarly(self);
  await sip.start();
  await listenForUas(node, sip);
};

/** The core names a UE's flow in the Route. Whatever else arrives, even from a trusted address, is a UE's. */
function routeFromCore({ sip }: Pcscf, request: SipRequest, source: Flow): SipUri | undefined {
  const top = sip.trusts(source) ? request.route : undefined;
  if (top?.user === undefined) return undefined;
  const [first] = takeOwnRoutes(request, sip.isOwn);
  // A party can make the Request-URI look like a strict router's work, and name another UE's flow in it.
  return sip.isOwn(top) ? top : first;
}

/** Where the UE is by the Route's own word, if this P-CSCF knows neither the flow nor the dialog. */
function signedFlow(
  { signedFlows, registrations, dialogs }: Pcscf,
  request: SipRequest,
  route: SipUri,
): UeFlow | undefined {
  if (!signedFlows || registrations.flowWith(route.user) || dialogs.find(request, 'server')) return undefined;
  return signedFlows.flowFor(request, route);
}

function receive(self: Pcscf, transaction: ServerTransaction): void | Promise<void> {
  const { sip } = self;
  const { request, source } = transaction;
  if (request.method === 'NOTIFY' && !request.has('Route') && sip.trusts(source))
    return self.subscriptions.notified(transaction);
  // RFC 3329 2.3.1: the first hop is the one to answer, and the UA may then try without.
  if (request.lists('Require', 'sec-agree') || request.lists('Proxy-Require', 'sec-agree')) {
    const cause = 'IPsec and sec-agree are not supported: turn them off in the UA';
    return sip.stack.refuse(transaction, 420, cause, { Unsupported: 'sec-agree' });
  }
  const proxy = ProxyContext.open(sip.stack, transaction);
  if (!proxy) return;
  if (request.method === 'REGISTER') return relayRegistration(self, proxy);
  const route = routeFromCore(self, request, source);
  if (!route) return request.inDialog ? relayFromUe(self, proxy) : originate(self, proxy);
  const signed = signedFlow(self, request, route);
  if (!signed && route.params.has(PATH_PARAMS.standIn))
    return request.inDialog ? actAsSecond(self, proxy, route) : actAsAlternative(self, proxy, route);
  const { user: token = '' } = route;
  const deliver = request.inDialog ? relayToUe : terminate;
  if (!self.joins) return deliver(self, proxy, token, signed);
  return self.joins.deliver(proxy, token, () => deliver(self, proxy, token, signed));
}

function receiveAck(self: Pcscf, ack: SipRequest, source: Flow): void {
  const route = routeFromCore(self, ack, source);
  if (route?.user === undefined) relayAckFromUe(self, ack, source);
  else if (!self.joins?.isRepeated(ack, route.user)) relayAckToUe(self, ack, route.user, signedFlow(self, ack, route));
}
