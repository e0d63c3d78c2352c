import type { ProxyContext } from '@reims/sip';
import type { Pcscf } from '../pcscf.ts';
import type { Registration } from '../registrations.ts';
import type { PdnConnection } from './pdn-connection.ts';

/** Before the INVITE of a UE with a PDN connection goes on. Returns false if it has been refused for want of a PCRF. */
export async function admitCall(
  { node, policy }: Pcscf,
  proxy: ProxyContext,
  registration: Registration,
  pdn: PdnConnection,
): Promise<boolean> {
  if (!pdn.provisioned) await policy.provision(registration);
  if (node.config.pcscf.callsWithoutPcrf === 'continue' || node.config.bypass.pcrf || policy.reachable) return true;
  proxy.refuse(503, 'the PCRF is out of reach, so the call can get no bearer');
  return false;
}

/** TS 24.229 5.2.8.1.2: the UE has lost its PDN connection, so the P-CSCF hangs up for it and forgets it. */
export function releaseUe(
  { sip, dialogs, registrations }: Pcscf,
  registration: Registration,
  pdn: PdnConnection,
): void {
  for (const call of [...pdn.calls].filter(({ confirmed }) => confirmed)) {
    sip.stack.send(call.bye().set('Reason', 'SIP;cause=503;text="The PDN connection is lost"'));
    dialogs.end(call.dialog);
  }
  registrations.remove(registration);
}
