import { isIP } from 'node:net';
import { identitiesIn, imsiInInfo, PATH_PARAMS, RESTORATION, RESTORATION_INFO, type UeIdentity } from '@reims/ims';
import type { ProxyContext, SipUri } from '@reims/sip';
import type { Pcscf } from '../pcscf.ts';

const clause = 'TS 23.380 5.5.2';

/**
 * TS 23.380 5.5.2 steps 3, 5 and 6: an INVITE for a UE of a failed P-CSCF. The error response of step 3 waits for the
 * PCRF's answer, so that the S-CSCF de-registers only a UE that will hear of it.
 * @param route The failed P-CSCF's entry in Path, with this one's host.
 */
export async function actAsAlternative(pcscf: Pcscf, proxy: ProxyContext, route: SipUri): Promise<void> {
  const { node, restoring } = pcscf;
  const { request } = proxy;
  const { restoration, epc } = node.config;
  const address = route.params.get(PATH_PARAMS.ueAddress) ?? '';
  const imsi = route.params.has(PATH_PARAMS.byAddress) ? undefined : imsiInInfo(request);
  if (!restoration.pcrfBased || !(imsi || isIP(address)))
    return proxy.refuse(404, 'the user is not registered at this P-CSCF');

  // A border sends every call here. A second AAR might find the UE's new PDN connection, and release that too.
  const key = `${route.user} ${imsi}`;
  let triggered = restoring.get(key);
  if (!triggered) {
    const where = isIP(address) ? { address, ipDomain: node.config.pcscf.ipDomain } : {};
    triggered = askPcrf(pcscf, { ...where, imsi, apn: epc.imsApn }, identitiesIn(request, 'P-Called-Party-ID')[0]);
    restoring.set(key, triggered);
    const forget = () => restoring.delete(key);
    triggered.then((done) => (done ? setTimeout(forget, epc.restorationGuardMs).unref() : forget()), forget);
  }
  const headers = (await triggered) ? { [RESTORATION_INFO]: RESTORATION.triggered } : {};
  proxy.refuse(404, 'the user is not registered at this P-CSCF', headers);
}

async function askPcrf({ node, policy }: Pcscf, ue: UeIdentity, user: string | undefined): Promise<boolean> {
  const by = ue.imsi === undefined ? 'its address alone' : 'its address or its IMSI';
  node.decide({ clause, text: `As the alternative P-CSCF, it asks the PCRF to restore the UE, by ${by}.`, user });
  const outcome = await policy.rx.restore(ue);
  if (outcome !== 'SUCCESS') node.decide({ clause, text: `The PCRF does not restore the UE: ${outcome}.`, user });
  return outcome === 'SUCCESS';
}
