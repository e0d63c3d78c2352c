import type { ProxyContext } from '@reims/sip';
import type { Ibcf } from './ibcf.ts';

/** TS 24.229 5.10.2.1: the IBCF stays on the way to the UE by Path, and on the way from it by Service-Route. */
export async function relayRegistration({ sip, uri }: Ibcf, proxy: ProxyContext): Promise<void> {
  const request = proxy.request.prepend('Path', `<${uri}>`);
  const outcome = await sip.throughAny('icscf', (icscf) =>
    proxy.attempt(request.clone().prepend('Route', sip.routeTo(icscf))),
  );
  if (!outcome) return proxy.refuse(504, 'no I-CSCF is in reach');
  const { response } = outcome;
  if (response.has('Service-Route')) response.prepend('Service-Route', `<${uri}>`);
  proxy.finish(response);
}
