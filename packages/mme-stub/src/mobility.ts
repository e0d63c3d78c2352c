import { type Access, is3gpp, type UdpAddress } from '@reims/epc';
import type { Ue } from './contexts.ts';
import type { Mme } from './mme.ts';
import { forget } from './release.ts';

/** Where a message came from, whether or not a UE is known there. */
export interface Sender {
  readonly access: Access;
  readonly endpoint: UdpAddress;
}

/** What an accept gives the UE. Giving it starts the time within which the UE must be heard again. */
export function renewRegistration(mme: Mme, ue: Ue) {
  const { plmn, periodicUpdateSeconds: periodicSeconds, implicitDetachMs } = mme.node.config.mme;
  mme.overdue.set(ue, Date.now() + periodicSeconds * 1000 + implicitDetachMs);
  return { plmn, area: mme.areas.indexOf(mme.node.self.address) + 1, tmsi: ue.tmsi, periodicSeconds };
}

/** A new MM context, in place of any that the IMSI or the endpoint had. Nothing, if the node is full. */
export function admit(
  mme: Mme,
  imsi: string,
  { access, endpoint }: Sender,
  tmsi = mme.contexts.ids.next(),
): Ue | undefined {
  const { contexts } = mme;
  for (const old of [contexts.byImsi.get(imsi), contexts.at(endpoint)]) if (old) forget(mme, old);
  return contexts.byImsi.size < mme.node.config.mme.maxUes ? contexts.add(imsi, tmsi, access, endpoint) : undefined;
}

/** TS 23.401 5.3.2.1, with no authentication. Over WLAN there is no MME, so the HSS is not told. */
export async function attach(mme: Mme, imsi: string, sender: Sender): Promise<void> {
  const accept = (ue: Ue) => mme.radio.send(ue, { type: 'attachAccept', ...renewRegistration(mme, ue) });
  const earlier = mme.contexts.at(sender.endpoint);
  if (earlier?.imsi === imsi && earlier.access === sender.access) {
    if (earlier.state === 'locating') return;
    if (earlier.state === 'accepted') return accept(earlier);
  }

  const ue = admit(mme, imsi, sender);
  if (!ue) return mme.radio.send(sender, { type: 'attachReject', cause: 'congestion' });
  const cause = is3gpp(ue.access) ? await mme.updateLocation(ue) : 'accepted';
  if (ue.gone) return;
  if (cause !== 'accepted') {
    forget(mme, ue);
    return mme.radio.send(ue, { type: 'attachReject', cause });
  }
  ue.state = 'accepted';
  accept(ue);
}

/** The release waits for whatever the network is still asking of the UE. */
export function goIdle(mme: Mme, ue: Ue): Promise<void> {
  return ue.turns.take(() => {
    ue.idle = is3gpp(ue.access);
    mme.radio.send(ue, { type: 'connectionRelease' });
  });
}
