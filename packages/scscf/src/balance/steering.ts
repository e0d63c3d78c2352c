import {
  canonicalIdentity,
  DRAINING,
  HANDOVER,
  INSIST,
  identitiesIn,
  isRegSubscription,
  LOAD_QUERY,
  originatingUserOf,
  type PublicIdentity,
  SCSCF_RESELECTION,
  USERS_HELD,
} from '@reims/ims';
import { formatUri, ProxyContext, parseSipUri, type ServerTransaction, type SipRequest, type SipUri } from '@reims/sip';
import { tokenIn } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import { adopt } from './adoption.ts';
import type { Handover } from './handovers.ts';

type Serve = () => void | Promise<void>;

/** Deals with the requests that concern the moving of users, or a user who is being moved. The rest go to `serve`. */
export function steer(scscf: Scscf, transaction: ServerTransaction, route: SipUri | undefined, serve: Serve) {
  const { balancer, sip, users } = scscf;
  const { request, source } = transaction;
  const errand = route?.user === HANDOVER || route?.user === LOAD_QUERY ? route.user : undefined;
  if (!(errand || balancer.busy) || request.inDialog || tokenIn(route, 'odi') !== undefined) return serve();

  const sender = sip.peerAt(source.address)?.role;
  if (errand && sender !== (errand === HANDOVER ? 'icscf' : 'scscf'))
    return sip.stack.refuse(transaction, 403, 'this request is for use between CSCFs');
  const impu = servedIdentity(request, route);
  const held = users.get(impu);
  const handover = errand ? undefined : balancer.handovers.of(impu);
  if (handover) return followUser(scscf, transaction, route, impu, handover, serve);
  if (balancer.draining && (errand || (sender === 'icscf' && !held && !route?.params.has(INSIST))))
    return sip.stack.refuse(transaction, 480, 'this S-CSCF is being drained', { [DRAINING]: 'yes' });
  if (errand === HANDOVER) return adopt(scscf, transaction);
  if (errand === LOAD_QUERY) return transaction.reply(200, { headers: { [USERS_HELD]: users.size } });
  return held && request.method === 'REGISTER' ? balancer.whileRegistering(held, serve) : serve();
}

function servedIdentity(request: SipRequest, route: SipUri | undefined): PublicIdentity {
  if (request.method === 'REGISTER') return canonicalIdentity(request.to.uri);
  if (route?.params.has('orig')) return originatingUserOf(request) ?? '';
  const fromUe = tokenIn(route, 'orig') !== undefined && !isRegSubscription(request);
  return fromUe ? (identitiesIn(request, 'P-Asserted-Identity')[0] ?? '') : canonicalIdentity(request.uri);
}

/** The request was routed before the HSS or the P-CSCF knew of the handover. It waits for that, and goes after the user. */
async function followUser(
  scscf: Scscf,
  transaction: ServerTransaction,
  route: SipUri | undefined,
  impu: PublicIdentity,
  handover: Promise<Handover>,
  serve: Serve,
): Promise<void> {
  const { stack } = scscf.sip;
  const { request } = transaction;
  const { successor } = await handover;
  // After a reselection, the successor may be the very S-CSCF that has failed.
  if (successor === undefined || scscf.users.get(impu) || request.uri.includes(SCSCF_RESELECTION)) return serve();
  if (route && tokenIn(route, 'orig') !== undefined) {
    const { host, port } = parseSipUri(successor);
    const proxy = ProxyContext.open(stack, transaction);
    return proxy?.forward(request.prepend('Route', `<${formatUri({ ...route, host, port })}>`));
  }
  // For any other request the HSS names the successor. A REGISTER's MAR would take the user back instead.
  if (request.method !== 'REGISTER') return serve();
  stack.refuse(transaction, 305, 'the user has been handed over', { Contact: `<${successor}>` });
}
