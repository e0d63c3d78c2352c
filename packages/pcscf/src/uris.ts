import { type AccessClass, PATH_PARAMS } from '@reims/ims';
import type { SipNode } from '@reims/runtime';
import type { Pcscf } from './pcscf.ts';
import type { UeFlow } from './ue-flow.ts';

/** This P-CSCF as the core reaches it on the way to one UE: its entry in Path and in Record-Route. */
export const pathUri = (sip: SipNode, flow: UeFlow): string => `sip:${flow.token}@${sip.host};lr;ob`;

/** Its entry in Path, with what another P-CSCF would need to stand in for it. */
export function pathEntry({ node, sip, second }: Pcscf, flow: UeFlow, access: AccessClass): string {
  const { pcrfBased } = node.config.restoration;
  let uri = pathUri(sip, flow);
  if (pcrfBased || second) uri += `;${PATH_PARAMS.ueAddress}=${flow.address}`;
  if (pcrfBased && access === 'unstated') uri += `;${PATH_PARAMS.byAddress}`;
  // A second P-CSCF could reach a UE on TLS only in the clear.
  if (second && flow.transport !== 'tls')
    uri += `;${PATH_PARAMS.uePort}=${flow.returnPort};${PATH_PARAMS.second}=${sip.hostOf(second)}`;
  if (second && flow.transport === 'tcp') uri += `;${PATH_PARAMS.ueTcp}`;
  return `<${uri}>`;
}
