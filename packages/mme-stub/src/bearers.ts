import { type BearerQos, type Gtpv2Cause, is3gpp, type PacketFilter } from '@reims/epc';
import type { DedicatedBearer, Pdn } from './contexts.ts';
import type { Mme } from './mme.ts';
import { reachForPgw } from './reach.ts';

/** TS 23.401 5.4.3. The options are passed on unread (TS 23.380 5.4.4.3). */
export function updateOptions(mme: Mme, pdn: Pdn, pco: Buffer | undefined): Promise<Gtpv2Cause> {
  const { ue, ebi } = pdn;
  return ue.turns.take<Gtpv2Cause>(async () => {
    const cause = await reachForPgw(mme, pdn);
    if (cause !== 'accepted') return cause;
    if (!(await mme.radio.ask(ue, { type: 'modifyRequest', ebi, pco }, 'modifyAccept'))) return 'ueNotResponding';
    if (pco && pdn.apn === mme.node.config.epc.imsApn) ue.updatedAt = performance.now();
    return 'accepted';
  });
}

/** TS 23.401 5.4.1. Over WLAN a bearer ends at this node, and the UE hears nothing of it. */
export function createBearer(
  mme: Mme,
  pdn: Pdn,
  qos: BearerQos,
  tft: readonly PacketFilter[],
  uplink: DedicatedBearer['uplink'],
): Promise<{ cause: Gtpv2Cause; ebi?: number; teid?: number }> {
  const { ue } = pdn;
  return ue.turns.take(async () => {
    if (ue.access === 'utran') return { cause: 'serviceNotSupported' };
    const cause = await reachForPgw(mme, pdn);
    if (cause !== 'accepted') return { cause };
    const [ebi] = ue.freeEbis();
    if (ebi === undefined) return { cause: 'noResources' };
    const { teid } = mme.contexts.addDedicated(pdn, ebi, uplink);
    if (!is3gpp(ue.access)) return { cause, ebi, teid };
    const request = { type: 'dedicatedRequest', ebi, linkedEbi: pdn.ebi, qos, tft } as const;
    const answer = await mme.radio.ask(ue, request, 'dedicatedAccept', 'dedicatedReject');
    if (answer?.type === 'dedicatedAccept') return { cause, ebi, teid };
    mme.contexts.removeDedicated(pdn, ebi);
    return { cause: answer ? 'ueRefuses' : 'ueNotResponding' };
  });
}

/** TS 23.401 5.4.2.1. */
export function modifyBearer(
  mme: Mme,
  pdn: Pdn,
  bearer: { ebi: number; qos?: BearerQos; tft?: readonly PacketFilter[] },
): Promise<Gtpv2Cause> {
  const { ue } = pdn;
  return ue.turns.take<Gtpv2Cause>(async () => {
    if (!pdn.dedicated.has(bearer.ebi)) return 'contextNotFound';
    const cause = await reachForPgw(mme, pdn);
    if (cause !== 'accepted' || ue.access !== 'eutran') return cause;
    return (await mme.radio.ask(ue, { type: 'modifyRequest', ...bearer }, 'modifyAccept')) ? cause : 'ueNotResponding';
  });
}

/** TS 23.401 5.4.4.1. The bearers go whether or not the UE can be told. */
export function deleteBearers(mme: Mme, pdn: Pdn, ebis: readonly number[]): Promise<Gtpv2Cause> {
  const { ue } = pdn;
  return ue.turns.take<Gtpv2Cause>(async () => {
    const tell = ue.access === 'eutran' && (await reachForPgw(mme, pdn)) === 'accepted';
    for (const ebi of ebis) {
      if (!pdn.dedicated.has(ebi)) continue;
      if (tell)
        await mme.radio.ask(ue, { type: 'deactivateRequest', ebi, cause: 'regularDeactivation' }, 'deactivateAccept');
      mme.contexts.removeDedicated(pdn, ebi);
    }
    return 'accepted' as const;
  });
}
