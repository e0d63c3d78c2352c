import { RESTORATION, RESTORATION_INFO, type RxOutcome, type UeIdentity } from '@reims/ims';
import type { BranchOptions, Outcome, ProxyContext } from '@reims/sip';
import type { Pcscf } from '../pcscf.ts';

const CLAUSE = 'TR 29.866 6.6.1.2';

/** Step 10. With no word from the PCRF nothing is known, and the INVITE runs its course. */
const FAILURES: RxOutcome[] = ['UNKNOWN_SESSION_ID', 'IP-CAN_SESSION_NOT_AVAILABLE'];

/**
 * TR 29.866 6.6.1.2 steps 3 to 11: sends an INVITE to a UE that the PCRF has known, and if nothing at all comes back,
 * asks whether its PGW has failed. If so, the INVITE has been refused when this returns.
 */
export async function inviteWatchingPgw(
  { node, policy }: Pcscf,
  proxy: ProxyContext,
  { ue, user }: { ue: UeIdentity; user: string },
  options: BranchOptions,
): Promise<Outcome> {
  const giveUp = new AbortController();
  let heard = false;
  let probing: Promise<void> | undefined;

  async function probe(): Promise<void> {
    node.decide({ clause: CLAUSE, text: 'The UE is silent, so the PCRF is asked whether its PGW has failed.', user });
    const outcome = await policy.rx.probe(ue);
    if (heard || !FAILURES.includes(outcome)) return;
    node.decide({ clause: CLAUSE, text: `The PCRF says ${outcome}, so the S-CSCF is asked to restore the UE.`, user });
    proxy.refuse(503, "the UE's PGW has failed", { [RESTORATION_INFO]: RESTORATION.pgwFailure });
    giveUp.abort();
  }

  const outcome = await proxy.attempt(proxy.request, {
    ...options,
    giveUp: giveUp.signal,
    silenceMs: node.config.pcscf.silentUeMs,
    silenceUnless() {
      probing = probe();
      return true;
    },
    onTrying: () => {
      heard = true;
    },
    onResponse(response) {
      heard = true;
      options.onResponse?.(response);
    },
  });
  // A connection that fails says no more than silence does.
  if (outcome.failure && !heard && !proxy.over) await (probing ?? probe());
  return outcome;
}
