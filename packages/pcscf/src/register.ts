import { accessOf, expiresOf, identitiesIn, leaveTrustDomain, type Registrant, registrantOf } from '@reims/ims';
import { isUnreachable, type LabNode } from '@reims/runtime';
import {
  detach,
  formatDigest,
  type ProxyContext,
  parseDigest,
  parseNameAddr,
  quote,
  type SipRequest,
  type SipResponse,
  sameUri,
} from '@reims/sip';
import { admitRequest } from './edge.ts';
import type { Pcscf } from './pcscf.ts';
import type { Registration } from './registrations.ts';
import { acceptKeepAlives } from './restoration/keep-alive.ts';
import { asksForTls, withoutSips } from './sips.ts';
import type { UeFlow } from './ue-flow.ts';
import { pathEntry } from './uris.ts';

/** TS 24.229 5.2.2. */
export function relayRegistration(pcscf: Pcscf, proxy: ProxyContext): Promise<void> {
  const { registrations, arriving } = pcscf;
  const flow = registrations.flowOf(proxy.transaction);
  const relayed = relay(pcscf, proxy, flow);
  if (!registrations.flowWith(flow.token)) {
    const all = Promise.allSettled([arriving.get(flow.token), relayed]).then(() => {
      if (arriving.get(flow.token) === all) arriving.delete(flow.token);
    });
    arriving.set(flow.token, all);
  }
  return relayed;
}

async function relay(pcscf: Pcscf, proxy: ProxyContext, flow: UeFlow): Promise<void> {
  const { sip, policy, border, servingScscfs } = pcscf;
  const { domain } = pcscf.node.config;
  const { request } = proxy;
  const access = accessOf(request);
  const sipsTo = flow.transport === 'tls' && asksForTls(request) ? request.get('To') : undefined;
  if (sipsTo) request.set('To', `<${withoutSips(request.to.uri)}>`);
  const registrant = registrantOf(request, domain);

  admitRequest(request);
  const associated = associatedWith(pcscf, flow, registrant);
  markProtection(request, registrant, domain, associated !== undefined);
  request.uri = `sip:${domain}`;
  const entry = pathEntry(pcscf, flow, access);
  const Path = pcscf.signedFlows?.signPath(entry, flow, request, access) ?? entry;
  request.appendAll({ Path, Require: 'path', 'P-Visited-Network-ID': quote(domain) });

  const sendTo = (next: LabNode) => proxy.attempt(request.clone().prepend('Route', sip.routeTo(next)));
  const direct = await servingScscfs.route(proxy, registrant, associated, border === undefined);
  const outcome = direct ?? (await (border ? sendTo(border) : sip.throughAny('icscf', sendTo)));
  if (!outcome || isUnreachable(outcome)) return proxy.refuse(504, `no ${border ? 'IBCF' : 'I-CSCF'} is in reach`);
  const { response } = outcome;
  const registration = response.ok && recordRegistration(pcscf, flow, registrant, request, response);
  if (registration) {
    acceptKeepAlives(pcscf, response);
    await policy.registered(registration, access);
  }
  servingScscfs.learnFrom(response);
  withholdKeys(response);
  if (sipsTo) response.set('To', `${sipsTo};tag=${response.toTag}`);
  leaveTrustDomain(response);
  sip.overload.finish(proxy, response);
}

function findRegistration({ registrations }: Pcscf, flow: UeFlow, { impi }: Registrant, identities: string[]) {
  return identities.flatMap((impu) => registrations.holding(flow, impu)).find((each) => each.impi === impi);
}

/** The first REGISTER of a refresh may have no credentials, and then names no private identity. */
function associatedWith({ registrations }: Pcscf, flow: UeFlow, { impi, impu, credentials }: Registrant) {
  return registrations.holding(flow, impu).find((each) => !credentials || each.impi === impi);
}

/**
 * TS 24.229 5.2.2.3. Leaves one Authorization header, whose `integrity-protected` is the P-CSCF's word alone.
 * There is no IPsec, so with AKA too a UE is known by its flow.
 */
function markProtection(
  request: SipRequest,
  { impi, credentials }: Registrant,
  realm: string,
  associated: boolean,
): void {
  request.remove('Authorization');
  if (!credentials && !associated) return;
  const params =
    credentials ?? new Map(Object.entries({ username: impi, realm, uri: `sip:${realm}`, nonce: '', response: '' }));
  const answersDigest = params.get('response') && !params.get('algorithm')?.startsWith('AKA');
  params.set('integrity-protected', associated ? 'ip-assoc-yes' : answersDigest ? 'ip-assoc-pending' : 'no');
  request.append('Authorization', formatDigest('credentials', params));
}

/** TS 33.203 6.1.1: CK and IK are for the P-CSCF, and never reach the UE. */
function withholdKeys(response: SipResponse): void {
  const challenges = response.getAll('WWW-Authenticate');
  response.remove('WWW-Authenticate');
  for (const challenge of challenges.flatMap((value) => parseDigest(value) ?? [])) {
    challenge.delete('ck');
    challenge.delete('ik');
    response.append('WWW-Authenticate', formatDigest('challenge', challenge));
  }
}

/** TS 24.229 5.2.2.1 and 5.2.5.1: the 200 lists every contact of the user. Those that this flow sent are its own. */
function recordRegistration(
  pcscf: Pcscf,
  flow: UeFlow,
  registrant: Registrant,
  request: SipRequest,
  ok: SipResponse,
): Registration | undefined {
  const { registrations, subscriptions } = pcscf;
  const listed = identitiesIn(ok, 'P-Associated-URI');
  const identities = (listed.length > 0 ? listed : [registrant.impu]).map(detach);
  const known = findRegistration(pcscf, flow, registrant, identities);
  const ours = [
    ...request.list('Contact').flatMap((each) => (each === '*' ? [] : parseNameAddr(each).uri)),
    ...(known?.contacts ?? []),
  ];
  const bound = ok
    .list('Contact')
    .map((contact) => ({ uri: parseNameAddr(contact).uri, expires: expiresOf(contact, ok.get('Expires')) ?? 0 }))
    .filter(({ uri, expires }) => expires > 0 && ours.some((each) => sameUri(each, uri)));
  // Another flow of the UA may have the same contact. Only a flow with a binding gets a Service-Route.
  if (bound.length === 0 || !ok.has('Service-Route')) {
    if (known) registrations.remove(known);
    return undefined;
  }
  const state = {
    identities,
    serviceRoute: ok.list('Service-Route').map(detach),
    contacts: bound.map(({ uri }) => detach(uri)),
    expiresAt: Date.now() + 1000 * Math.max(...bound.map(({ expires }) => expires)),
  };
  const registration: Registration = known ?? {
    impi: detach(registrant.impi),
    registeredAs: identities.find((each) => each === registrant.impu) ?? detach(registrant.impu),
    flow,
    ...state,
  };
  registrations.save(registration, state);
  subscriptions.follow(registration);
  return registration;
}
