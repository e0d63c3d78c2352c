import { HANDOVER, HANDOVER_TARGET, isDraining } from '@reims/ims';
import { nodesOf } from '@reims/runtime';
import { formatUri, type ProxyContext, parseNameAddr, parseSipUri } from '@reims/sip';
import type { Icscf } from './icscf.ts';

/**
 * TR 23.820 4.8: an S-CSCF wants to be rid of a user. Another is chosen as if the first had failed (TS 23.380 4.3.3),
 * and is told to fetch the user from the HSS.
 */
export async function handOver({ node, sip, cx, selector }: Icscf, proxy: ProxyContext): Promise<void> {
  const { request, transaction } = proxy;
  const sender = sip.peerAt(transaction.source.address);
  if (sender?.role !== 'scscf' || request.list('Via').length > 1)
    return proxy.refuse(403, 'only an S-CSCF may hand a user over');
  const present = `sip:${sip.hostOf(sender)}`;
  const offerTo = (scscf: string) =>
    proxy.attempt(request.clone().prepend('Route', `<${formatUri({ ...parseSipUri(scscf), user: HANDOVER })};lr>`));

  // As an originating query, it is answered for an unregistered user too.
  const query = { impu: request.uri, originating: true };
  const { serverName: assigned } = await cx.locationInfo(query);
  if (assigned === undefined) return proxy.refuse(404, 'the HSS has no S-CSCF for the user');
  // The HSS moves a whole subscription, so this set may have gone along with another.
  if (!selector.same(assigned, present)) return proxy.finish((await offerTo(assigned)).response);

  const { capabilities, serverName } = await cx.locationInfo({ ...query, type: 'REGISTRATION_AND_CAPABILITIES' });
  if (serverName !== undefined) return proxy.refuse(480, 'the HSS lets no other S-CSCF take over');
  const wanted = request.get(HANDOVER_TARGET);
  if (wanted !== undefined) {
    const target = parseNameAddr(wanted).uri;
    if (!selector.isNoWorse(capabilities, target, present))
      return proxy.refuse(480, 'the present S-CSCF suits the user better');
    return proxy.finish((await offerTo(target)).response);
  }
  // Another's S-CSCF would pass the OPTIONS on to the UE.
  const foreign = nodesOf(node.config, 'scscf').flatMap((peer) => (peer.external ? `sip:${sip.hostOf(peer)}` : []));
  for (const tried = [present, ...foreign]; ; ) {
    const scscf = selector.select(capabilities, tried);
    if (scscf === undefined) return proxy.refuse(480, 'no other S-CSCF with the capabilities needed is in service');
    const { response, failure } = await offerTo(scscf);
    if (!failure && !isDraining(response)) return proxy.finish(response);
    tried.push(scscf);
  }
}
