import { MAX_FORWARDS, type SipRequest } from '../message/request.ts';
import type { SipStack } from '../stack.ts';
import { parseNameAddr } from '../syntax/name-addr.ts';
import { parseSipUri, type SipUri } from '../syntax/uri.ts';
import type { Flow } from '../transport/flow.ts';

/** RFC 3261 16.4: removes the leading Routes that name this proxy, and returns them in order. */
export function takeOwnRoutes(request: SipRequest, isOwn: (uri: SipUri) => boolean): SipUri[] {
  const own: SipUri[] = [];
  const target = /^sip:.*;lr(;|=|$)/i.test(request.uri) && request.has('Route') ? parseSipUri(request.uri) : undefined;
  if (target?.params.has('lr') && isOwn(target)) {
    // A strict router put our Record-Route in the Request-URI, and the target last.
    const routes = request.list('Route');
    own.push(target);
    request.uri = parseNameAddr(routes.pop() ?? '').uri;
    request.remove('Route').appendAll({ Route: routes });
  }
  for (let route = request.route; route && isOwn(route); route = request.route) {
    own.push(route);
    request.shift('Route');
  }
  return own;
}

/** RFC 3261 16.3 step 3 and 16.6 step 3. Returns false if the request has no hop left. */
export function spendHop(request: SipRequest): boolean {
  const left = Number(request.get('Max-Forwards') ?? MAX_FORWARDS + 1);
  if (!(left > 0)) return false;
  request.set('Max-Forwards', left - 1);
  return true;
}

export function forwardAck(stack: SipStack, ack: SipRequest, flow?: Flow): void {
  if (spendHop(ack)) stack.sendAck(ack, flow);
}
