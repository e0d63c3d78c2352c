import {
  criterionMatches,
  type FilterCriterion,
  type FilteredRequest,
  responseMark,
  type SessionCase,
} from '@reims/ims';
import { type AsTry, asUnsent, isServerFailure } from '@reims/runtime';
import { fromOctets, type ProxyContext, type SipRequest, withUriParam } from '@reims/sip';
import { type Server, throughServers } from '../restoration/as-failover.ts';
import { ownRoute, recordRoute } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import type { Chain } from './chains.ts';

export function filtered(request: SipRequest, sessionCase: SessionCase, registered: boolean): FilteredRequest {
  const { method, uri } = request;
  return {
    method,
    uri,
    sessionCase,
    registered,
    headerValues: (name) => request.getAll(name).map(fromOctets),
    body: () => fromOctets(request.body),
  };
}

/**
 * TS 24.229 5.4.3.2 and 5.4.3.3: sends the request to the first AS whose criterion matches. If that AS sends it back,
 * a new pass goes on from the next criterion. Returns false if no AS took the request, so that it is to be routed on.
 */
export async function invokeServices(scscf: Scscf, proxy: ProxyContext, chain: Chain): Promise<boolean> {
  const { criteria } = chain.identity;
  if (chain.next >= criteria.length) return false;
  const request = filtered(proxy.request, chain.sessionCase, isRegistered(chain));
  for (const [at, criterion] of criteria.entries()) {
    if (at < chain.next || !criterionMatches(criterion, request)) continue;
    if (await visit(scscf, proxy, criterion, { ...chain, next: at + 1 })) return true;
  }
  return false;
}

const isRegistered = ({ sessionCase, user }: Chain): boolean =>
  sessionCase === 'ORIGINATING_CDIV' ? user.registered : !sessionCase.endsWith('_UNREGISTERED');

/** Returns false if the AS failed, and the session is to continue without it. */
async function visit(scscf: Scscf, proxy: ProxyContext, criterion: FilterCriterion, chain: Chain): Promise<boolean> {
  const { outcome, failed } = await throughServers(scscf, criterion, chain.identity.uri, proxy.request, (server) =>
    visitServer(scscf, proxy, server, chain),
  );
  if (failed) {
    const { server, defaultHandling } = criterion;
    scscf.node.log.warn(
      { server, defaultHandling, user: chain.identity.uri, status: outcome.response.status },
      'an AS failed',
    );
    if (defaultHandling === 'SESSION_CONTINUED') return false;
  }
  // An AS that dies while the call rings: the caller's P-CSCF starts again, and then meets it as a dead one.
  if (asUnsent(scscf.node, outcome) !== outcome) outcome.response.appendAll(responseMark('unknown'));
  proxy.finish(outcome.response);
  return true;
}

/** Each try has a token of its own, so that a server that was given up cannot send the request back later. */
async function visitServer(scscf: Scscf, proxy: ProxyContext, { uri, hops }: Server, chain: Chain): Promise<AsTry> {
  const { chains, settings } = scscf;
  const stay = chains.open(chain, proxy.request.uri);
  const request = recordRoute(scscf, proxy.request.clone())
    .prepend('Route', `<${withUriParam(uri, 'lr', '')}>, ${ownRoute(scscf, 'odi', stay.token)}`)
    .set('P-Served-User', servedUser(chain));
  const outcome = await proxy.attempt(request, {
    hops,
    silenceMs: settings.asTimeoutMs,
    silenceUnless: () => stay.returned,
  });
  const failed = !stay.returned && isServerFailure(outcome);
  if (failed || stay.returned) chains.close(stay);
  else chains.closeSoon(stay);
  return { outcome, failed };
}

/** RFC 5502 and RFC 8498. */
function servedUser(chain: Chain): string {
  const { sessionCase, identity } = chain;
  const sescase =
    sessionCase === 'ORIGINATING_CDIV'
      ? 'orig-cdiv'
      : sessionCase.startsWith('ORIGINATING')
        ? 'sescase=orig'
        : 'sescase=term';
  return `<${identity.uri}>;${sescase};regstate=${isRegistered(chain) ? 'reg' : 'unreg'}`;
}
