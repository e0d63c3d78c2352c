import { DiameterFailure, type DiameterNode } from '@reims/diameter';
import { is3gpp } from '@reims/epc';
import {
  CLR,
  CLR_S6A,
  featureLists,
  IDR,
  IDR_PCSCF_RESTORATION,
  S6A,
  S6A_PCSCF_RESTORATION,
  ULR,
  ULR_FLAGS,
} from '@reims/ims';
import { type NodeContext, startDiameter } from '@reims/runtime';
import type { Ue } from './contexts.ts';
import type { Mme } from './mme.ts';
import { detach, forget } from './release.ts';
import { restoreForHss } from './restoration/hss-based.ts';

export const connectToHss = (node: NodeContext): Promise<DiameterNode> =>
  startDiameter(node, { applications: [S6A], connectTo: ['hss'] });

/** TS 23.380 5.4.2.3. */
const ownFeatures = ({ config }: NodeContext) =>
  config.restoration.hssBased ? featureLists(S6A_PCSCF_RESTORATION) : [];

/** On S6a for a UE on E-UTRAN, on S6d for one on UTRAN. */
export async function updateLocation(
  node: NodeContext,
  diameter: DiameterNode,
  ue: Ue,
): ReturnType<Mme['updateLocation']> {
  const asMme = ue.access === 'eutran';
  try {
    const { result } = await diameter.request(ULR, {
      imsi: ue.imsi,
      features: ownFeatures(node),
      ratType: asMme ? 'EUTRAN' : 'UTRAN',
      flags: asMme ? ULR_FLAGS.s6a : 0,
      visitedPlmn: node.config.mme.plmn,
    });
    if (result === 'SUCCESS') return 'accepted';
    node.log.info({ imsi: ue.imsi, result }, 'the HSS refused a location update');
    return result === 'ERROR_USER_UNKNOWN' || result === 'ERROR_UNKNOWN_EPS_SUBSCRIPTION'
      ? 'notAllowed'
      : 'networkFailure';
  } catch (error) {
    if (!(error instanceof DiameterFailure)) throw error;
    node.log.warn({ imsi: ue.imsi }, error.message);
    return 'networkFailure';
  }
}

export function serveS6a(mme: Mme, diameter: DiameterNode): void {
  const { node, contexts, epc } = mme;

  diameter.handle(IDR, ({ imsi, flags = 0 }) => {
    if (flags & IDR_PCSCF_RESTORATION && node.config.restoration.hssBased) {
      // The answer does not wait for the UE, and leaves first.
      setImmediate(() => epc.inBackground(restoreForHss(mme, imsi)));
    }
    return { result: contexts.byImsi.has(imsi) ? 'SUCCESS' : 'ERROR_USER_UNKNOWN', features: ownFeatures(node) };
  });

  diameter.handle(CLR, ({ imsi, type, flags }) => {
    const ue = contexts.byImsi.get(imsi);
    // This node may be both the MME and the SGSN of a subscriber, one after the other.
    const forMme = flags === undefined ? type !== 'SGSN_UPDATE_PROCEDURE' : (flags & CLR_S6A) !== 0;
    if (!ue || !is3gpp(ue.access)) return { result: 'SUCCESS' };
    if (type === 'SUBSCRIPTION_WITHDRAWAL') epc.inBackground(withdraw(mme, ue));
    else if (forMme === (ue.access === 'eutran')) forget(mme, ue);
    return { result: 'SUCCESS' };
  });
}

/** TS 23.401 5.3.8.4. */
function withdraw(mme: Mme, ue: Ue): Promise<void> {
  return ue.turns.take(async () =>
    (await mme.radio.page(ue)) === 'reached' ? detach(mme, ue, false) : forget(mme, ue),
  );
}
