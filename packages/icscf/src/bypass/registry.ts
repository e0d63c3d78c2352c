import { AS_ROLES, isMarked } from '@reims/ims';
import { asUnsent, isUnreachable, registryOf } from '@reims/runtime';
import { parseNameAddr } from '@reims/sip';
import type { Icscf } from '../icscf.ts';
import type { Bypassing } from './route.ts';

/**
 * TR 29.866 6.3.1.3 and 6.3.1.5: sends the request to the registry AS. One that proxies it has it answered. One that
 * answers 305 names the S-CSCF, which is returned.
 */
export async function askRegistry(
  { node, sip }: Icscf,
  { proxy, impu, originating }: Bypassing,
): Promise<string | undefined> {
  const registry = registryOf(node.config);
  if (!registry) return undefined;
  node.decide({
    clause: 'TR 29.866 6.3.1',
    text: 'The HSS is unavailable, so the request goes to the registry.',
    user: impu,
  });
  const route = `<sip:${AS_ROLES.registry}@${sip.hostOf(registry)};lr${originating ? ';orig' : ''}>`;
  const outcome = asUnsent(node, await proxy.attempt(proxy.request.clone().prepend('Route', route)));
  const { response, failure } = outcome;
  if (isMarked(response, 'redirected')) return parseNameAddr(response.first('Contact') ?? '').uri;
  if (!isMarked(response, 'unknown') && !(failure && isUnreachable(outcome))) proxy.finish(response);
  return undefined;
}
