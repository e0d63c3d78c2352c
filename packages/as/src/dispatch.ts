import { AS_ROLES, canonicalIdentity, FORWARDING_ONLY, type PublicIdentity } from '@reims/ims';
import { ProxyContext, parseNameAddr, type ServerTransaction, type SipRequest, takeOwnRoutes } from '@reims/sip';
import { answer } from './answer.ts';
import type { As } from './as.ts';
import { routeByRegistry } from './bypass/registry.ts';
import { divert } from './forwarding/divert.ts';
import { acceptRegistration } from './registrations.ts';

/** The methods that the AS forwards, or answers in an absent user's place. It only relays the others. */
const SERVED_METHODS = ['INVITE', 'MESSAGE'];

/** TS 24.229 5.7. The AS records no route, so the only dialogs that it sees are its own. */
export async function receive(as: As, transaction: ServerTransaction): Promise<void> {
  const { sip } = as;
  const { request, source } = transaction;
  if (!sip.trusts(source))
    return sip.stack.refuse(transaction, 403, 'only core peers may use an AS: go through a P-CSCF');
  const [route] = takeOwnRoutes(request, (uri) => sip.isOwn(uri) || as.settings.aliases.includes(uri.host));
  if (as.representative && !request.inDialog) return as.representative.receive(transaction, route);
  if (route?.user === AS_ROLES.registry) return routeByRegistry(as, transaction, route);
  if (request.method === 'REGISTER') return acceptRegistration(as, transaction);
  if (request.inDialog) return as.calls.receive(transaction);
  // With no way back to an S-CSCF, it is for a directly routed PSI.
  if (!request.has('Route')) return answer(as, transaction);

  const proxy = ProxyContext.open(sip.stack, transaction);
  if (!proxy) return;
  const callee = SERVED_METHODS.includes(request.method) ? calleeOf(request) : undefined;
  if (!callee) return proxy.forward();
  if (await divert(as, proxy, callee)) return;
  // To its S-CSCF a PSI is an unregistered user too.
  return callee.registered || route?.user === FORWARDING_ONLY ? proxy.forward() : answer(as, transaction);
}

/** The served user of a terminating request (RFC 5502). */
function calleeOf(request: SipRequest): { impu: PublicIdentity; registered: boolean } | undefined {
  const header = request.get('P-Served-User');
  const served = header === undefined ? undefined : parseNameAddr(header);
  if (served?.params.get('sescase') !== 'term') return undefined;
  return { impu: canonicalIdentity(served.uri), registered: served.params.get('regstate') !== 'unreg' };
}
