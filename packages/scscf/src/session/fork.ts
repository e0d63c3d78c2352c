import { bestResponse, formatUri, type ProxyContext, parseSipUri, type SipResponse } from '@reims/sip';
import type { Scscf } from '../scscf.ts';
import type { Binding } from '../users/binding.ts';
import { bindingsFor } from '../users/gruu.ts';
import type { User } from '../users/user.ts';

/** RFC 5626 7: after these, the same UA may still be reached by another flow. A 404 is a restarted P-CSCF's. */
const FLOW_FAILURES = [404, 408, 430];

/** TS 24.229 5.4.3.3: contacts with the same q-value ring together, and the highest first. */
export async function fork(scscf: Scscf, proxy: ProxyContext, user: User): Promise<void> {
  const { request } = proxy;
  const now = Date.now();
  const targets = bindingsFor(scscf.gruus, user, request.uri).filter(
    ({ contact, expiresAt }) => !contact.sos && expiresAt > now,
  );
  if (targets.length === 0) {
    return scscf.gruus.read(request.uri)
      ? proxy.refuse(404, 'the temporary GRUU is no longer valid')
      : proxy.refuse(480, 'the user is not registered');
  }

  request.set('P-Called-Party-ID', `<${request.uri}>`);
  const devices = devicesOf(targets);
  const qOf = (flows: Binding[]) => flows[0]?.contact.q ?? 0;
  const responses: SipResponse[] = [];
  for (const q of [...new Set(devices.map(qOf))].sort((a, b) => b - a)) {
    const response = await proxy.gather(
      devices.filter((flows) => qOf(flows) === q).map((flows) => ring(scscf, proxy, flows)),
    );
    responses.push(response);
    if (proxy.over || response.status >= 600) break;
  }
  proxy.finish(bestResponse(responses));
}

/** The flows of each UA instance, newest first. Only one of them may ring at a time (RFC 5626 7). */
function devicesOf(bindings: readonly Binding[]): Binding[][] {
  const devices = new Map<unknown, Binding[]>();
  for (const binding of bindings) {
    const { instance, regId } = binding.contact;
    const key = regId === undefined ? binding : `${binding.impi} ${instance}`;
    devices.set(key, [binding, ...(devices.get(key) ?? [])]);
  }
  return [...devices.values()];
}

async function ring(scscf: Scscf, proxy: ProxyContext, flows: readonly Binding[]): Promise<SipResponse> {
  for (const { contact, path } of flows) {
    const request = proxy.request.clone().appendAll({ Route: path });
    // RFC 3261 19.1.1: headers have no place in a Request-URI.
    request.uri = contact.uri.includes('?')
      ? formatUri({ ...parseSipUri(contact.uri), headers: undefined })
      : contact.uri;
    const { response, failure, progressed } = await proxy.attempt(request);
    if (progressed || proxy.over || !(failure || FLOW_FAILURES.includes(response.status))) return response;
  }
  return scscf.sip.stack.refusal(proxy.request, 480, 'the user is registered, but cannot be reached');
}
