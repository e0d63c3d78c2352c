import { DEFAULT_AMBR, FTEID_KINDS, nonGbrQos, S3_KINDS } from '@reims/epc';
import { gatewayFor } from './connect.ts';
import { type Isr, isOpen, type Pdn, type Ue } from './contexts.ts';
import { gtpv2Gateway, ownEnd, ratOf } from './gateways/gtpv2.ts';
import type { Mme } from './mme.ts';
import { admit, renewRegistration, type Sender } from './mobility.ts';
import { deleteSession, forget, forgetLocally, releaseForPgw } from './release.ts';

interface OldIdentity {
  readonly plmn: string;
  readonly area: number;
  readonly tmsi: number;
}

const s3End = (mme: Mme, { access }: { access: string }, teid: number) => ({
  kind: access === 'utran' ? S3_KINDS.sgsn : S3_KINDS.mme,
  teid,
  address: mme.node.self.address,
});

/** TS 23.401 annex J: an idle UE of another node registers here too, on the other radio access. */
export async function activateIsr(mme: Mme, old: OldIdentity, sender: Sender): Promise<void> {
  const { gtpv2 } = mme.epc;
  const reject = () => mme.radio.send(sender, { type: 'areaUpdateReject', cause: 'implicitlyDetached' });
  const peer = mme.areas[old.area - 1];
  if (!peer || peer === mme.node.self.address || (sender.access !== 'utran' && sender.access !== 'eutran'))
    return reject();

  // The UE repeats its request until it is answered.
  if (mme.fetching.has(old.tmsi)) return;
  mme.fetching.add(old.tmsi);
  const tmsi = mme.contexts.ids.next();
  const request = { guti: old, sender: s3End(mme, sender, tmsi), rat: sender.access };
  const context = await gtpv2.request(peer, 'contextRequest', request);
  mme.fetching.delete(old.tmsi);
  if (typeof context === 'string' || context.cause !== 'accepted' || !context.imsi || !context.sender) return reject();
  const ue = admit(mme, context.imsi, sender, tmsi);
  if (!ue) return reject();

  const { teid } = context.sender;
  ue.isr = { peer, teid, anchor: false };
  ue.idle = true;
  for (const { apn, address, linkedEbi, pgw, bearer } of context.connections ?? []) {
    const tunnel = { pgw: pgw.address, controlTeid: pgw.teid, userTeid: bearer.pgwUser.teid };
    if (!ue.pdns.has(apn))
      mme.contexts.addPdn(ue, apn, linkedEbi, gtpv2Gateway).link = { ...tunnel, address, qci: bearer.qos.qci };
  }
  gtpv2.notify(
    peer,
    'contextAcknowledge',
    { teid, cause: 'accepted', indication: { isrActivated: true } },
    context.seq,
  );
  if ((await mme.updateLocation(ue)) !== 'accepted' || ue.gone) {
    forget(mme, ue);
    return reject();
  }
  ue.state = 'attached';
  mme.radio.send(ue, { type: 'areaUpdateAccept', isr: true, ...renewRegistration(mme, ue) });
}

/** Each node has an SGW of its own, so the one that hears the UE takes it over, and ISR ends. */
export async function endIsr(mme: Mme, ue: Ue, { peer, teid, anchor }: Isr): Promise<void> {
  const { gtpv2 } = mme.epc;
  ue.isr = undefined;
  gtpv2.notify(peer, 'stopPagingIndication', { teid, imsi: ue.imsi });
  void gtpv2.request(peer, 'detachNotification', { teid, cause: 'localDetach' });
  if (!anchor) await Promise.all([...ue.pdns.values()].map((pdn) => takeOver(mme, pdn)));
}

async function takeOver(mme: Mme, pdn: Pdn): Promise<void> {
  if (!pdn.link) return;
  const { pgw, controlTeid } = pdn.link;
  const response = await mme.epc.gtpv2.request(pgw, 'modifyBearerRequest', {
    teid: controlTeid,
    rat: ratOf(pdn.ue),
    sender: ownEnd(mme, pdn, 'accessControl'),
    bearer: { ebi: pdn.ebi, s5: ownEnd(mme, pdn, 'accessUser') },
    recovery: mme.epc.paths.recoveryFor(pgw),
  });
  if (typeof response === 'string' || response.cause !== 'accepted') {
    return mme.epc.inBackground(releaseForPgw(mme, pdn, true));
  }
  mme.epc.paths.observe(pgw, response.recovery);
  if (isOpen(pdn)) pdn.stopWatchingPgw = mme.epc.watch(pgw, 'gtpv2', response.recovery);
}

export function serveS3(mme: Mme): void {
  const { gtpv2 } = mme.epc;
  const associated = ({ teid = 0 }: { teid?: number }, peer: string) => {
    const ue = mme.contexts.byTmsi.get(teid);
    return ue?.isr?.peer === peer ? ue : undefined;
  };

  gtpv2.handle('contextRequest', ({ guti, sender, rat }, peer) => {
    const { teid } = sender;
    const ue = mme.contexts.byTmsi.get(guti.tmsi);
    if (!ue) return { teid, cause: 'contextNotFound' };
    const pdns = [...ue.pdns.values()];
    const movable = gatewayFor(mme, ue) === gtpv2Gateway && pdns.every((pdn) => pdn.dedicated.size === 0);
    if (!ue.idle || rat === ue.access || !movable || ue.isr?.anchor === false)
      return { teid, cause: 'serviceNotSupported' };
    ue.isrOffer = { peer, teid, anchor: true };
    return {
      teid,
      cause: 'accepted',
      imsi: ue.imsi,
      sender: s3End(mme, ue, ue.tmsi),
      indication: { isrSupported: true },
      connections: pdns.flatMap(({ apn, ebi, link }) => {
        if (!link) return [];
        const pgw = { kind: FTEID_KINDS.s5.pgwControl, teid: link.controlTeid, address: link.pgw };
        const pgwUser = { kind: FTEID_KINDS.s5.pgwUser, teid: link.userTeid, address: link.pgw };
        const bearer = { ebi, pgwUser, qos: nonGbrQos(link.qci) };
        return { apn, address: link.address, linkedEbi: ebi, pgw, bearer, ambr: DEFAULT_AMBR };
      }),
    };
  });

  gtpv2.listen('contextAcknowledge', ({ teid = 0, indication }, peer) => {
    const ue = mme.contexts.byTmsi.get(teid);
    if (ue?.isrOffer?.peer === peer && indication?.isrActivated) ue.isr = ue.isrOffer;
  });

  gtpv2.listen('stopPagingIndication', (indication, peer) => associated(indication, peer)?.paging?.settle('elsewhere'));

  gtpv2.handle('detachNotification', (notification, peer) => {
    const ue = associated(notification, peer);
    if (!ue) return { cause: 'contextNotFound' };
    const teid = ue.isr?.teid;
    ue.paging?.settle('elsewhere');
    if (notification.cause !== 'localDetach') for (const pdn of ue.pdns.values()) deleteSession(mme, pdn);
    forgetLocally(mme, ue);
    return { teid, cause: 'accepted' };
  });

  gtpv2.handle('downlinkDataNotification', (notification, peer) => {
    const ue = associated(notification, peer);
    if (ue) mme.epc.inBackground(ue.turns.take(() => mme.radio.page(ue)));
    return { teid: ue?.isr?.teid, cause: ue ? 'accepted' : 'contextNotFound' };
  });
}
