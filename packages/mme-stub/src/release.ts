import type { Gtpv2Cause, PathLoss } from '@reims/epc';
import { isOpen, type Pdn, type Ue } from './contexts.ts';
import type { Mme } from './mme.ts';
import { reachForPgw } from './reach.ts';

/** Forgets a PDN connection, and tells the PGW. */
export function deleteSession(mme: Mme, pdn: Pdn): void {
  if (!isOpen(pdn)) return;
  mme.contexts.removePdn(pdn);
  if (pdn.link && pdn.ue.isr?.anchor !== false) mme.epc.inBackground(pdn.gateway.remove(mme, pdn, pdn.link));
}

/** Forgets a UE here alone, and leaves its PDN connections to whichever node now serves it. */
export function forgetLocally(mme: Mme, ue: Ue): void {
  if (ue.gone) return;
  mme.overdue.delete(ue);
  mme.contexts.remove(ue);
}

/** Forgets a UE without telling it. It finds out when its next request is rejected, and attaches again. */
export function forget(mme: Mme, ue: Ue): void {
  if (ue.gone) return;
  for (const pdn of ue.pdns.values()) deleteSession(mme, pdn);
  if (ue.isr)
    void mme.epc.gtpv2.request(ue.isr.peer, 'detachNotification', { teid: ue.isr.teid, cause: 'completeDetach' });
  forgetLocally(mme, ue);
}

/** TS 23.401 5.3.8.3. Call it in the UE's turn. */
export async function detach(mme: Mme, ue: Ue, reattach: boolean): Promise<void> {
  const detachType = reattach ? 'reattachRequired' : 'reattachNotRequired';
  await mme.radio.ask(ue, { type: 'detachRequest', detachType }, 'detachAccept');
  forget(mme, ue);
}

/** Whether losing this PDN connection detaches the UE, as it does on E-UTRAN and S2c when it is the last. */
export function endsInDetach({ ue, apn }: Pdn): boolean {
  return (ue.access === 'eutran' || ue.access === 's2c') && [...ue.pdns.keys()].every((other) => other === apn);
}

/** Tells a connected UE that a PDN connection is gone (TS 29.274 table C.3). Call it in the UE's turn. */
export async function announceRelease(mme: Mme, pdn: Pdn, reactivate: boolean): Promise<void> {
  const { ue, ebi } = pdn;
  if (endsInDetach(pdn)) return detach(mme, ue, reactivate);
  const cause = reactivate ? 'reactivationRequested' : 'regularDeactivation';
  if (!(await mme.radio.ask(ue, { type: 'deactivateRequest', ebi, cause }, 'deactivateAccept'))) forget(mme, ue);
}

/** The PGW has let go of a PDN connection. A UE that can't be told is forgotten, so that the two never disagree. */
export function releaseForPgw(mme: Mme, pdn: Pdn, reactivate: boolean): Promise<Gtpv2Cause> {
  return pdn.ue.turns.take(async () => {
    const cause = await reachForPgw(mme, pdn);
    if (cause === 'ueIsMoving' || cause === 'contextNotFound') return cause;
    mme.contexts.removePdn(pdn);
    if (cause === 'accepted') await announceRelease(mme, pdn, reactivate);
    else forget(mme, pdn.ue);
    return 'accepted';
  });
}

/** TS 23.007 17.1: the PDN connections of a PGW that has restarted, or is silent, are set up afresh by their UEs. */
export function onPgwLost(mme: Mme, pgw: string, loss: PathLoss): void {
  const lost = [...mme.contexts.pdns.values()].filter((pdn) => pdn.link?.pgw === pgw && pdn.stopWatchingPgw);
  mme.node.log.warn({ pgw, connections: lost.length }, `the PGW is ${loss}: its PDN connections are released`);
  for (const pdn of lost) {
    pdn.stopWatchingPgw?.();
    pdn.stopWatchingPgw = undefined;
    mme.epc.inBackground(releaseForPgw(mme, pdn, true));
  }
}
