import { RESTORATION_INFO } from '@reims/ims';
import { bestResponse, type ProxyContext, type SipResponse } from '@reims/sip';
import { attemptFlow, type Delivery } from '../restoration/pcscf/detection.ts';
import { informBorder } from '../restoration/pcscf/pcrf-based.ts';
import { recoverFromPcscfFailure, unavailable } from '../restoration/pcscf/recovery.ts';
import { toContact } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import type { Binding } from '../users/binding.ts';
import { bindingsFor } from '../users/gruu.ts';
import type { User } from '../users/user.ts';

/** RFC 5626 7: after these, the same UA may still be reached by another flow. */
const FLOW_FAILURES = [408, 430];

/** TS 24.229 5.4.3.3: contacts with the same q-value ring together, and the highest first. */
export async function fork(scscf: Scscf, proxy: ProxyContext, user: User): Promise<void> {
  const { request } = proxy;
  const targets = targetsOf(scscf, user, request.uri);
  if (targets.length === 0) {
    return scscf.gruus.read(request.uri)
      ? proxy.refuse(404, 'the temporary GRUU is no longer valid')
      : proxy.finish(unavailable(scscf, request, user, 'the user is not registered'));
  }

  request.set('P-Called-Party-ID', `<${request.uri}>`).remove(RESTORATION_INFO);
  const delivery: Delivery = { proxy, user, targets, failures: [] };
  const devices = devicesOf(targets);
  const qOf = (flows: Binding[]) => flows[0]?.contact.q ?? 0;
  const responses: SipResponse[] = [];
  for (const q of [...new Set(devices.map(qOf))].sort((a, b) => b - a)) {
    const response = await proxy.gather(
      devices.filter((flows) => qOf(flows) === q).map((flows) => ring(scscf, delivery, flows)),
    );
    responses.push(response);
    if (proxy.over || response.status >= 600) break;
  }
  proxy.finish(bestResponse(responses));
}

function targetsOf({ gruus }: Scscf, user: User, uri: string): Binding[] {
  const now = Date.now();
  return bindingsFor(gruus, user, uri).filter(({ contact, expiresAt }) => !contact.sos && expiresAt > now);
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

async function ring(scscf: Scscf, delivery: Delivery, flows: readonly Binding[]): Promise<SipResponse> {
  const { proxy, user } = delivery;
  for (const binding of flows) {
    const request = informBorder(scscf, user, binding, toContact(proxy.request, binding, binding.path));
    const { response, failure, progressed, pcscfFailed } = await attemptFlow(scscf, delivery, binding, request);
    if (pcscfFailed) continue;
    if (progressed || proxy.over || !(failure || FLOW_FAILURES.includes(response.status))) return response;
  }
  const failure = delivery.failures.findLast(({ binding }) => flows.includes(binding));
  if (failure) {
    const recovery = await recoverFromPcscfFailure(scscf, delivery, failure);
    if (recovery === 'cancelled') return proxy.request.response(487);
    const [anew] = recovery === 'registered' ? devicesOf(newTargets(scscf, delivery, failure.binding)) : [];
    if (anew) {
      delivery.targets.push(...anew);
      return ring(scscf, delivery, anew);
    }
  }
  return unavailable(scscf, proxy.request, user, 'the user is registered, but cannot be reached');
}

/** What the UE has registered since the request was forked. A mere refresh is not new. */
function newTargets(scscf: Scscf, { proxy, user, targets }: Delivery, { impi }: Binding): Binding[] {
  const isKnown = ({ callId, path }: Binding) =>
    targets.some((old) => old.callId === callId && old.path.join() === path.join());
  return targetsOf(scscf, user, proxy.request.uri).filter((each) => each.impi === impi && !isKnown(each));
}
