import { askToRegisterAgain, originatingUserOf } from '@reims/ims';
import { asUnsent } from '@reims/runtime';
import type { ProxyContext } from '@reims/sip';
import type { Ibcf } from '../ibcf.ts';

/** TS 23.380 4.4.3: the P-CSCF can't see that the S-CSCF has failed, so the IBCF tells the UE to register again. */
export async function relayToScscf({ node, sip, uri }: Ibcf, proxy: ProxyContext): Promise<void> {
  const { request } = proxy;
  const { response, failure, progressed } = asUnsent(node, await proxy.attempt(request));
  if (failure !== 'transport' || progressed || proxy.over || !node.config.restoration.scscf)
    return proxy.finish(response);
  const text = "The user's S-CSCF cannot be contacted, so the UE is told to register again.";
  node.decide({ clause: 'TS 23.380 4.4.3', text, user: originatingUserOf(request) });
  const cause = 'the S-CSCF is out of reach: register again';
  proxy.finish(askToRegisterAgain(sip.stack.refusal(request, 504, cause), uri, cause));
}
