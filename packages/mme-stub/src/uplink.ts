import { type NasHeader, type Tunnelled, type UdpAddress, type Uplink, uplinkNas } from '@reims/epc';
import { connectPdn } from './connect.ts';
import type { Ue } from './contexts.ts';
import { activateIsr, endIsr } from './isr.ts';
import type { Mme } from './mme.ts';
import { attach, goIdle, renewRegistration, type Sender } from './mobility.ts';
import { forget } from './release.ts';

type Message = Uplink & NasHeader;

export function receiveNas(mme: Mme, bytes: Buffer, endpoint: UdpAddress): void {
  const message = uplinkNas.decode(bytes);
  const sender = { access: message.access, endpoint };
  const ue = mme.contexts.at(endpoint);
  if (message.type === 'attachRequest') mme.epc.inBackground(attach(mme, message.imsi, sender));
  else if (ue?.access !== message.access) mme.epc.inBackground(fromStranger(mme, message, sender));
  else if (ue.state !== 'locating') mme.epc.inBackground(fromUe(mme, ue, message));
}

async function fromUe(mme: Mme, ue: Ue, message: Message): Promise<void> {
  ue.state = 'attached';
  switch (message.type) {
    case 'attachComplete':
    case 'pdnComplete':
      return;
    case 'pdnRequest':
      await enterConnectedMode(mme, ue);
      return ue.gone ? undefined : connectPdn(mme, ue, message);
    case 'serviceRequest':
      mme.radio.send(ue, { type: 'serviceAccept' });
      return enterConnectedMode(mme, ue);
    case 'idleRequest':
      return goIdle(mme, ue);
    case 'areaUpdateRequest':
      return mme.radio.send(ue, { type: 'areaUpdateAccept', isr: ue.isr !== undefined, ...renewRegistration(mme, ue) });
    case 'detachRequest':
      forget(mme, ue);
      return mme.radio.send(ue, { type: 'detachAccept' });
    default:
      if (ue.asked?.answeredBy(message)) ue.asked.retry.settle(message);
      else mme.radio.port.drop('unexpected', `${message.type} answers no request`);
  }
}

async function enterConnectedMode(mme: Mme, ue: Ue): Promise<void> {
  if (!ue.idle) return;
  ue.idle = false;
  if (ue.isr) await endIsr(mme, ue, ue.isr);
  ue.paging?.settle('reached');
}

/** The rejections make a UE that this node has lost attach again (TS 24.301 5.5.3.2.5, 5.6.1.5). */
async function fromStranger(mme: Mme, message: Message, sender: Sender): Promise<void> {
  const cause = 'implicitlyDetached';
  switch (message.type) {
    case 'areaUpdateRequest':
      if (!message.periodic) return activateIsr(mme, message, sender);
      return mme.radio.send(sender, { type: 'areaUpdateReject', cause });
    case 'serviceRequest':
    case 'pdnRequest':
    case 'idleRequest':
      return mme.radio.send(sender, { type: 'serviceReject', cause });
    case 'detachRequest':
      return mme.radio.send(sender, { type: 'detachAccept' });
    default:
      return mme.radio.port.drop('unexpected', `${message.type} from a UE that is not attached`);
  }
}

/** The SGW's part on the user plane. Towards the UE the TEID is the bearer's identity. */
export function relayPacket(mme: Mme, { teid, packet }: Tunnelled, from: UdpAddress): boolean {
  const downlink = downlinkOf(mme, teid, from.address);
  if (downlink) {
    const { address, port } = downlink.pdn.ue.endpoint;
    mme.epc.tunnel({ teid: downlink.ebi, packet }, address, port);
    return true;
  }
  const [uplink] = [...(mme.contexts.at(from)?.pdns.values() ?? [])].flatMap(({ ebi, link, dedicated }) =>
    ebi === teid && link ? { address: link.pgw, teid: link.userTeid } : (dedicated.get(teid)?.uplink ?? []),
  );
  if (uplink) mme.epc.tunnel({ teid: uplink.teid, packet }, uplink.address);
  return uplink !== undefined;
}

/** The bearer that a packet from a PGW is for. */
function downlinkOf({ contexts, userPlanes }: Mme, teid: number, sender: string) {
  const own = contexts.pdns.get(teid);
  const bearer = own ? { pdn: own, ebi: own.ebi } : contexts.dedicated.get(teid);
  return bearer?.pdn.link?.pgw === sender || userPlanes.includes(sender) ? bearer : undefined;
}
