import type { NasHeader, OfType, Uplink } from '@reims/epc';
import { isOpen, type Link, type Pdn, type Ue } from './contexts.ts';
import type { Creation, Gateway } from './gateways/gateway.ts';
import { gtpv1Gateway } from './gateways/gtpv1.ts';
import { gtpv2Gateway } from './gateways/gtpv2.ts';
import { pmipGateway } from './gateways/pmip.ts';
import type { Mme } from './mme.ts';

export function gatewayFor({ node }: Mme, { access }: Ue): Gateway {
  const { s5, sgsn } = node.config.mme;
  if (access === 's2a' || access === 's2b') return gtpv2Gateway;
  if (access === 'utran' && sgsn === 'gn') return gtpv1Gateway;
  return access === 's2c' || s5 === 'pmip' ? pmipGateway : gtpv2Gateway;
}

/** TS 23.401 5.10.2, and the PDP context activation of TS 23.060 9.2.2.1. */
export async function connectPdn(mme: Mme, ue: Ue, request: OfType<Uplink, 'pdnRequest'> & NasHeader): Promise<void> {
  const { pti, apn = mme.node.config.epc.imsApn } = request;
  const reject = (cause: 'invalidBearer' | 'networkFailure' | 'unknownApn' | 'rejectedByGateway') =>
    mme.radio.send(ue, { type: 'pdnReject', ebi: request.ebi, pti, cause });
  const accept = ({ ebi }: Pdn, { address, qci, pco }: Link) =>
    mme.radio.send(ue, { type: 'pdnAccept', ebi, pti, apn, address, qci, pco });

  // The UE repeats its request until it is answered.
  const earlier = ue.pdns.get(apn);
  if (earlier) return earlier.link && accept(earlier, earlier.link);

  // On UTRAN it is the UE that numbers the bearer.
  const ebi = ue.freeEbis().find((free) => ue.access !== 'utran' || free === request.ebi);
  if (ebi === undefined) return reject('invalidBearer');
  const pdn = mme.contexts.addPdn(ue, apn, ebi, gatewayFor(mme, ue));
  const created = await createAtAnyPgw(mme, pdn, request.pco);

  if (created === 'silence' || 'refusal' in created) {
    if (!isOpen(pdn)) return;
    mme.contexts.removePdn(pdn);
    if (created === 'silence') return reject('networkFailure');
    return reject(created.refusal === 'unknownApn' ? 'unknownApn' : 'rejectedByGateway');
  }
  const { link, recovery } = created;
  if (!isOpen(pdn)) return void (await pdn.gateway.remove(mme, pdn, link));
  pdn.link = link;
  pdn.stopWatchingPgw = mme.epc.watch(link.pgw, pdn.gateway.protocol, recovery);
  accept(pdn, link);
}

async function createAtAnyPgw(mme: Mme, pdn: Pdn, pco: Buffer | undefined): Promise<Creation> {
  for (const pgw of [...mme.pgws]) {
    if (!isOpen(pdn)) break;
    const created = await pdn.gateway.create(mme, pdn, pgw, pco);
    if (created !== 'silence') {
      mme.epc.paths.observe(pgw, created.recovery);
      return created;
    }
    mme.pgws.push(...mme.pgws.splice(mme.pgws.indexOf(pgw), 1));
  }
  return 'silence';
}
