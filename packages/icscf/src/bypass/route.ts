import { isMarked, markedUri, markRequest, type PublicIdentity, unlessUnavailable } from '@reims/ims';
import { asUnsent, bypassesHss, isUnreachable } from '@reims/runtime';
import { type ProxyContext, withUriParam } from '@reims/sip';
import type { Icscf } from '../icscf.ts';
import { queryPool } from './pool-query.ts';
import { askRegistry } from './registry.ts';

/** A request that the I-CSCF has to route with no HSS. */
export interface Bypassing {
  readonly proxy: ProxyContext;
  readonly impu: PublicIdentity;
  /** The request is on behalf of the user, not for them. */
  readonly originating: boolean;
  /** The request is left unanswered if no S-CSCF is found. */
  readonly patient?: boolean;
}

/** The answer of the HSS, or nothing if it is to be bypassed. */
export function askHss<Answer extends { readonly result: string }>(
  { node }: Icscf,
  request: Promise<Answer>,
): Promise<Answer | undefined> {
  return bypassesHss(node.config.bypass) ? unlessUnavailable(request) : request;
}

/** TR 29.866 solutions 1, 3 and 4, cheapest first, until one of them leads to an S-CSCF that holds the user. */
export async function routeWithoutHss(icscf: Icscf, bypassing: Bypassing): Promise<void> {
  const { node, selector } = icscf;
  const { proxy, impu, originating } = bypassing;
  const serving = markedUri(proxy.request, 'serving');
  markRequest(proxy.request, 'unverified', impu);

  const servedBy = async (scscf: string | undefined, clause: string, source: string): Promise<boolean> => {
    if (scscf === undefined || !selector.isScscf(scscf)) return false;
    node.decide({
      clause: `TR 29.866 ${clause}`,
      text: `The HSS is unavailable, and ${source} names ${scscf}.`,
      user: impu,
    });
    const route = `<${withUriParam(scscf, 'lr', '')}${originating ? ';orig' : ''}>`;
    const outcome = asUnsent(node, await proxy.attempt(proxy.request.clone().prepend('Route', route)));
    const passed = isMarked(outcome.response, 'unknown') || (outcome.failure !== undefined && isUnreachable(outcome));
    if (!passed) proxy.finish(outcome.response);
    return !passed;
  };

  if (await servedBy(serving, '6.1.1.3', 'the P-CSCF')) return;
  const redirected = await askRegistry(icscf, bypassing);
  if (proxy.transaction.answered || (await servedBy(redirected, '6.3.1', 'the registry'))) return;
  if (!proxy.over && (await servedBy(await queryPool(icscf, impu), '6.4.1', 'the pool'))) return;
  if (proxy.over) return proxy.refuse(487, 'the request was cancelled');
  if (bypassing.patient) return;
  proxy.refuse(
    proxy.request.method === 'REGISTER' ? 504 : 480,
    'the HSS is unavailable, and no S-CSCF was found that holds the user',
    {
      'Retry-After': node.config.bypass.retryAfterS,
    },
  );
}
