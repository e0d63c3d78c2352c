import type { AnswerInit, RequestOf } from '@reims/diameter';
import { imsiIn, type RX_AAR, RX_FEATURES } from '@reims/ims';
import { type IpCanSession, userOf } from './ip-can-session.ts';
import type { Pcrf } from './pcrf.ts';

/** TS 23.380 5.5.2 steps 6 and 7. The AAR opens no session, so no STR follows. */
export function restorePcscf(pcrf: Pcrf, request: RequestOf<typeof RX_AAR>): AnswerInit<typeof RX_AAR> {
  const { features, restoration } = pcrf.agree(RX_FEATURES, request);
  const answer = { features, authSessionState: 'NO_STATE_MAINTAINED' } as const;
  if (!restoration) {
    return { ...answer, result: 'UNABLE_TO_COMPLY', errorMessage: 'P-CSCF restoration is not agreed on Rx' };
  }

  // The IMSI finds the UE even where its address has been translated (note 4).
  const query = { ...request, imsi: imsiIn(request) };
  const session = pcrf.bindings.byAddress(query) ?? pcrf.bindings.byUser(query);
  if (!session) {
    const text = 'The UE has no IP-CAN session, so it cannot be told.';
    pcrf.node.decide({ clause: 'TS 23.380 5.5.2', text, user: userOf(query) });
    return { ...answer, result: 'IP-CAN_SESSION_NOT_AVAILABLE' };
  }
  const obstacle = indicateRestoration(pcrf, session, 'TS 23.380 5.5.2');
  return { ...answer, result: obstacle ? 'UNABLE_TO_COMPLY' : 'SUCCESS', errorMessage: obstacle };
}

/** TS 29.213 B.5 step 3: sends the indication on towards the PGW, or says why it can't. */
export function indicateRestoration({ node }: Pcrf, session: IpCanSession, clause: string): string | undefined {
  const { remote, restoration, interface: via } = session.enforcer;
  const ue = `The UE at ${session.address ?? session.ipv6Prefix}`;
  const user = userOf(session);
  if (!restoration || !remote.reachable) {
    const obstacle = `${remote.host} ${restoration ? 'is out of reach' : `has not agreed P-CSCF restoration on ${via}`}`;
    const lacking = !restoration && via === 'S9';
    node.decide({ clause: lacking ? 'TS 23.380 5.5.5' : clause, text: `${ue} cannot be told: ${obstacle}.`, user });
    return obstacle;
  }
  node.decide({ clause, text: `${ue} needs a new P-CSCF, so ${remote.host} is told over ${via}.`, user });
  void session.push({ pcscfRestoration: 'PCSCF_RESTORATION' });
  return undefined;
}
