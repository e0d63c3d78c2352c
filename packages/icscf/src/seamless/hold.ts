import { DiameterFailure } from '@reims/diameter';
import { BYPASS_HEADER, isRefusalOf, type PublicIdentity } from '@reims/ims';
import { type ProxyContext, parseSipUri, type SipResponse } from '@reims/sip';
import type { Icscf } from '../icscf.ts';

/** A new one each time, or it would keep every wait alive. */
const never = () => new Promise(() => {});

/**
 * Tries a request again for a while, where the trouble is of a kind that passes: only the HSS knows the user and it is
 * away, a node is back before its links are, or the HSS has yet to allow another S-CSCF.
 * @param locate While `patient`, it leaves a request unanswered that meets such trouble.
 */
export async function holdAndRetry(
  { node, hssInReach }: Icscf,
  proxy: ProxyContext,
  user: PublicIdentity,
  locate: (patient: boolean) => Promise<void>,
): Promise<void> {
  const { holdMs, holdRetryMs } = node.config.seamless;
  const { transaction, request } = proxy;
  let deadline = Number.POSITIVE_INFINITY;
  while (Date.now() < deadline) {
    try {
      await locate(true);
    } catch (error) {
      if (!(error instanceof DiameterFailure)) throw error;
    }
    if (transaction.answered) return;
    if (deadline === Number.POSITIVE_INFINITY && !proxy.over) {
      deadline = Date.now() + holdMs;
      const text = `No S-CSCF can serve the user just now, so the ${request.method} is held for up to ${holdMs} ms.`;
      node.decide({ clause: 'Seamless: holding', text, user });
    }
    do {
      if ((await proxy.hold(never(), holdRetryMs)) === 'cancelled')
        return proxy.refuse(487, 'the request was cancelled');
    } while (!hssInReach() && Date.now() < deadline);
    request.remove(BYPASS_HEADER);
  }
  return locate(false);
}

/** The S-CSCF needed the HSS, and got no answer. */
export const lacksHss = (response: SipResponse, scscf: string): boolean =>
  response.status === 504 && response.has('Retry-After') && isRefusalOf(response, parseSipUri(scscf).host);
