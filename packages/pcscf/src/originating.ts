import { CHALLENGE_PARAM, canonicalIdentity, formsDialog, isRegSubscription, leaveTrustDomain } from '@reims/ims';
import {
  type BranchOptions,
  formatUri,
  isSipUri,
  type ProxyContext,
  parseNameAddr,
  parseSipUri,
  parseUri,
  withUriParam,
} from '@reims/sip';
import { admitRequest } from './edge.ts';
import { furtherAnswers } from './further-answers.ts';
import { identifyOriginator } from './identity.ts';
import type { Pcscf } from './pcscf.ts';
import { admitCall } from './policy/calls.ts';
import { isEmergencyOnly } from './registrations.ts';
import { answerForFailedScscf } from './restoration/scscf-failure.ts';
import { originateOrDetour } from './seamless/originating.ts';
import { recoverRegistration } from './seamless/registrations.ts';
import { withoutSips } from './sips.ts';
import { pathUri } from './uris.ts';

/** TS 24.229 5.2.6.3: a UE's request outside any dialog goes along its Service-Route. */
export async function originate(pcscf: Pcscf, proxy: ProxyContext): Promise<void> {
  const { sip, dialogs } = pcscf;
  const { request } = proxy;
  let originator = identifyOriginator(pcscf.registrations, proxy.transaction);
  if (typeof originator === 'string' && pcscf.signedFlows) {
    await recoverRegistration(pcscf, proxy.transaction);
    originator = identifyOriginator(pcscf.registrations, proxy.transaction);
  }
  if (typeof originator === 'string') return proxy.refuse(403, originator);
  const { registration, impu, onFlow } = originator;
  const { flow } = registration;
  const serviceRoute = onFlow ? registration.serviceRoute : withChallenge(pcscf, registration.serviceRoute);
  if (!serviceRoute)
    return proxy.refuse(403, 'nobody is registered on this connection: send over UDP, or register over TCP');
  if (isEmergencyOnly(registration))
    return proxy.refuse(403, 'an emergency registration is for emergency calls, and this core has no E-CSCF');
  if (formsDialog(request) && dialogs.full) return proxy.refuse(503, 'too many dialogs', { 'Retry-After': 5 });
  const pdn = request.method === 'INVITE' ? pcscf.policy.connectionOf(registration) : undefined;
  if (pdn && !(await admitCall(pcscf, proxy, registration, pdn))) return;

  admitRequest(request);
  request.uri = cleanTarget(pcscf, withoutSips(request.uri));
  request.appendAll({ Route: serviceRoute, 'P-Asserted-Identity': `<${impu}>` });
  const ownRegEvent = isRegSubscription(request) && registration.identities.includes(canonicalIdentity(request.uri));
  const follows = ownRegEvent ? registration : undefined;
  const anchored = request.method === 'INVITE' ? pcscf.anchorCall?.('access', flow, impu, pdn) : undefined;
  if (anchored) await anchored.invite(request);
  const start = { request, role: 'client', flow, impu, follows, pdn, anchored } as const;
  const tracker = formsDialog(request) ? dialogs.track(start) : undefined;
  const signed = pcscf.signedFlows?.recordForCaller(request, flow, pdn);
  if (tracker)
    request.prepend('Record-Route', signed?.entries ?? `<${pathUri(sip, flow)}>, ${flow.accessRoute(request)}`);

  const options: BranchOptions = {
    holdBack: anchored?.holdBack,
    further: pdn || anchored || signed ? undefined : (first) => furtherAnswers(dialogs, start, first, leaveTrustDomain),
    onResponse: (each) => {
      tracker?.response(each);
      signed?.sign(each);
      leaveTrustDomain(each);
    },
  };
  const { response, failure, progressed } = await (pcscf.node.config.seamless.originating
    ? originateOrDetour(pcscf, proxy, registration, options)
    : proxy.attempt(request, options));
  tracker?.finish();
  const unreachable = failure === 'transport' && !progressed && !proxy.over;
  sip.overload.finish(proxy, (unreachable && answerForFailedScscf(pcscf, request, registration)) || response);
}

/** Has the S-CSCF authenticate the sender. Nothing, if it is an external one, which would take our word instead. */
function withChallenge({ sip }: Pcscf, serviceRoute: readonly string[]): string[] | undefined {
  const { uri } = parseNameAddr(serviceRoute.at(-1) ?? '');
  const scscf = sip.peerAt(parseSipUri(uri).host);
  if (scscf?.role !== 'scscf' || scscf.external) return undefined;
  return [...serviceRoute.slice(0, -1), `<${withUriParam(uri, CHALLENGE_PARAM, '')}>`];
}

/**
 * A UA that dials `user@P-CSCF` means the home domain. `maddr` would let it pick a next hop, and with `lr` a node would
 * take the target for its Route (RFC 3261 16.4).
 */
function cleanTarget({ sip, node }: Pcscf, target: string): string {
  const uri = parseUri(target);
  if (!isSipUri(uri)) return target;
  const steered = [uri.params.delete('maddr'), uri.params.delete('lr')].includes(true);
  if (!sip.isOwn(uri)) return steered ? formatUri(uri) : target;
  uri.params.delete('transport');
  return formatUri({ ...uri, host: node.config.domain, port: undefined });
}
