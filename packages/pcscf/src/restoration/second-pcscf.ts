import { isIP } from 'node:net';
import { eventOf, leaveTrustDomain, PATH_PARAMS } from '@reims/ims';
import { chosenNodes, type LabNode, type NodeContext, PcscfNetworks } from '@reims/runtime';
import type { ProxyContext, SipUri } from '@reims/sip';
import { admit } from '../edge.ts';
import type { Pcscf } from '../pcscf.ts';

/** TR 23.820 6.3.1: the P-CSCF that this one names in Path, if any. */
export function chooseSecond(node: NodeContext): LabNode | undefined {
  const { restoration, pcscf } = node.config;
  if (!restoration.secondPcscf) return undefined;
  if (pcscf.second) return chosenNodes(node, 'pcscf', 'pcscf.second', [pcscf.second])[0];
  return new PcscfNetworks(node).around(node.self).find((each) => each !== node.self);
}

/** TR 23.820 6.3 step 7: a NOTIFY goes, with no protection, to a UE that this P-CSCF does not know. */
export function actAsSecond({ node, sip }: Pcscf, proxy: ProxyContext, { params }: SipUri): void | Promise<void> {
  const { request } = proxy;
  const address = params.get(PATH_PARAMS.ueAddress) ?? '';
  const port = Number(params.get(PATH_PARAMS.uePort));
  const named = isIP(address) !== 0 && Number.isInteger(port) && port > 0 && port < 65_536;
  if (!node.config.restoration.secondPcscf || request.method !== 'NOTIFY' || eventOf(request) !== 'reg' || !named)
    return proxy.refuse(481, 'no such dialog at this P-CSCF');

  const text = 'As the second P-CSCF, it forwards the NOTIFY to the UE without protection.';
  node.decide({ clause: 'TR 23.820 6.3', text, user: request.to.uri });
  leaveTrustDomain(request.remove('Route'));
  const transport = params.has(PATH_PARAMS.ueTcp) ? 'tcp' : 'udp';
  const flow = sip.stack.listenerFor(address).flowTo({ transport, address, port });
  return proxy.forward(request, { flow, onResponse: admit });
}
