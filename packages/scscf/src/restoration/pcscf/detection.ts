import { lacksRegistration, pcscfOnPath, reportsNoResponse, saysOfRestoration } from '@reims/ims';
import type { Outcome, ProxyContext, SipRequest } from '@reims/sip';
import type { Scscf } from '../../scscf.ts';
import { throughOtherPcscf } from '../../seamless/other-pcscf.ts';
import type { Binding } from '../../users/binding.ts';
import type { User } from '../../users/user.ts';

export interface PcscfFailure {
  readonly binding: Binding;
  /** `restoring`: the visited network has seen it, and has had the UE told. */
  readonly kind: 'unreachable' | 'restarted' | 'reported' | 'restoring' | 'pgw';
}

/** A terminating request on its way to a user's contacts. */
export interface Delivery {
  readonly proxy: ProxyContext;
  readonly user: User;
  readonly targets: Binding[];
  readonly failures: PcscfFailure[];
}

export const FAILURE_WORDS: Record<PcscfFailure['kind'], { clause: string; text: string }> = {
  unreachable: { clause: 'TS 23.380 5.4.2.2.2', text: 'is not reachable' },
  restarted: { clause: 'TS 23.380 5.4.2.2.1', text: 'has lost the registration' },
  reported: { clause: 'TS 23.380 5.4.2.2.3', text: 'is not reachable, says the node next to it' },
  restoring: { clause: 'TS 23.380 5.5.2', text: 'has failed, says the alternative P-CSCF' },
  pgw: { clause: 'TR 29.866 6.6.1.2', text: "says that the UE's PGW has failed" },
};

/** An IBCF or ATCF is between the S-CSCF and the P-CSCF. */
export const isBehindBorder = ({ path }: Binding): boolean => path.length > 1;

/** TS 23.380 5.4.2.2: tries one flow, and notes it if its P-CSCF has failed. A border that fails is not a P-CSCF. */
export async function attemptFlow(
  scscf: Scscf,
  { proxy, user, failures }: Delivery,
  binding: Binding,
  request: SipRequest,
): Promise<Outcome & { readonly pcscfFailed?: boolean }> {
  const outcome = await scscf.pcscfs.attempt(proxy, request);
  const rescued = outcome.unreachable && (await throughOtherPcscf(scscf, proxy, binding, request, user.impu));
  if (rescued) return rescued;
  const kind = outcome.progressed ? undefined : kindOf(outcome, binding);
  if (!kind) return outcome;
  failures.push({ binding, kind });
  return { ...outcome, pcscfFailed: true };
}

function kindOf(
  { response, unreachable }: Outcome & { unreachable?: boolean },
  binding: Binding,
): PcscfFailure['kind'] | undefined {
  // A border makes a 500 of the 503.
  if (response.status >= 500 && saysOfRestoration(response, 'pgwFailure')) return 'pgw';
  if (unreachable) return isBehindBorder(binding) ? undefined : 'unreachable';
  if (lacksRegistration(response)) return saysOfRestoration(response, 'triggered') ? 'restoring' : 'restarted';
  return reportsNoResponse(response) ? 'reported' : undefined;
}

/** The flows by which a UE takes calls. Restoration acts on a private identity as a whole, so that is the UE. */
export const flowsOf = (user: User, { impi }: Binding): Binding[] =>
  user.bindingsOf(impi).filter(({ contact, expiresAt }) => !contact.sos && expiresAt > Date.now());

/** TS 23.380 5.4.1 and 5.5.1: the UE's flows that use a P-CSCF not known to have failed. */
export function liveFlows({ pcscfs }: Scscf, { user, failures }: Delivery, failed: Binding): Binding[] {
  return flowsOf(user, failed).filter(
    (flow) => !failures.some(({ binding }) => binding === flow) && !pcscfs.isDead(pcscfOnPath(flow.path).host),
  );
}
