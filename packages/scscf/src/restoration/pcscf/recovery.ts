import { pcscfOnPath } from '@reims/ims';
import type { SipRequest, SipResponse } from '@reims/sip';
import type { Scscf } from '../../scscf.ts';
import type { User } from '../../users/user.ts';
import { type Delivery, FAILURE_WORDS, flowsOf, liveFlows, type PcscfFailure } from './detection.ts';
import { restoreThroughHss } from './hss-based.ts';
import type { Restoration, Sequel } from './ongoing.ts';
import { restoreThroughPcrf } from './pcrf-based.ts';
import { notifyThroughSecond } from './second-pcscf.ts';

/** `registered`: the UE may have a flow that the request has not tried. */
export type Recovery = 'registered' | 'unavailable' | 'cancelled';

/** TS 23.380 5.4.1 and 5.5.1: a terminating request has found a UE's P-CSCF failed. */
export async function recoverFromPcscfFailure(
  scscf: Scscf,
  delivery: Delivery,
  failure: PcscfFailure,
): Promise<Recovery> {
  const { node, restorations } = scscf;
  const { hssBased, pcrfBased, secondPcscf } = node.config.restoration;
  const { proxy, user } = delivery;
  const { binding, kind } = failure;
  if (!(hssBased || pcrfBased || secondPcscf)) return 'unavailable';

  if (!restorations.find(user, binding.impi)) {
    if (flowsOf(user, binding).length === 0) return 'unavailable';
    const live = liveFlows(scscf, delivery, binding).length > 0;
    const { clause, text } = FAILURE_WORDS[kind];
    const verdict = live ? ', but the UE has another flow, so it is not restored' : '';
    node.decide({ clause, text: `The P-CSCF ${pcscfOnPath(binding.path).host} ${text}${verdict}.`, user: user.impu });
    if (live) return 'registered';
    restorations.begin(user, binding.impi, (restoration) => trigger(scscf, restoration, failure, proxy.request));
  }
  const ongoing = restorations.find(user, binding.impi);
  if (!ongoing || (await ongoing.sequel) !== 'hold') return 'unavailable';
  return hold(scscf, delivery, ongoing.over);
}

/** The first mechanism that reaches the UE is the only one, and the gentlest is tried first. */
async function trigger(
  scscf: Scscf,
  restoration: Restoration,
  failure: PcscfFailure,
  request: SipRequest,
): Promise<Sequel | undefined> {
  // TR 29.866 6.6.1.2 step 12. Every other way to the UE leads through its PGW.
  if (failure.kind === 'pgw') return restoreThroughHss(scscf, restoration);
  return (
    (await notifyThroughSecond(scscf, restoration, failure)) ??
    (await restoreThroughPcrf(scscf, restoration, failure, request)) ??
    (await restoreThroughHss(scscf, restoration))
  );
}

/** TS 23.380 5.5.2 step 11; TR 23.820 6.3 steps 10 to 12. */
async function hold({ node, settings }: Scscf, { proxy, user }: Delivery, over: Promise<void>): Promise<Recovery> {
  const clause = node.config.restoration.secondPcscf ? 'TR 23.820 6.3' : 'TS 23.380 5.5.2';
  const decide = (text: string) => node.decide({ clause, text, user: user.impu });
  decide(`The ${proxy.request.method} is held until the UE has registered again.`);
  switch (await proxy.hold(over, settings.heldCallMs)) {
    case 'ready':
      decide('The restoration is over, so the held request goes to any new P-CSCF.');
      return 'registered';
    case 'timeout':
      decide(`The UE has not registered again within ${settings.heldCallMs} ms, so the held request is rejected.`);
      return 'unavailable';
    case 'cancelled':
      decide('The held request is no longer wanted. The restoration goes on.');
      return 'cancelled';
  }
}

/** TS 23.380 5.4.2.1 step 6: while a UE is on its way back, the caller may be told when to try again. */
export function unavailable(scscf: Scscf, request: SipRequest, user: User, cause: string): SipResponse {
  const { sip, settings, restorations } = scscf;
  if (!restorations.has(user)) return sip.stack.refusal(request, 480, cause);
  const headers = { 'Retry-After': settings.restorationRetryAfterS };
  return sip.stack.refusal(request, 480, "the user's P-CSCF has failed, and the UE is to register again", headers);
}
