import type { AnswerInit, RequestOf } from '@reims/diameter';
import { imsiIn, type RX_AAR } from '@reims/ims';
import { userOf } from './ip-can-session.ts';
import type { Pcrf } from './pcrf.ts';

type Request = RequestOf<typeof RX_AAR>;
type Answer = AnswerInit<typeof RX_AAR>;

export const isProbe = ({ actions, authSessionState }: Request): boolean =>
  authSessionState === 'NO_STATE_MAINTAINED' && actions.includes('ACCESS_NETWORK_INFO_REPORT');

/** TR 29.866 6.6.1.2 steps 6 to 10. */
export async function probePgw(pcrf: Pcrf, request: Request): Promise<Answer> {
  const { node, bindings } = pcrf;
  const query = { ...request, imsi: imsiIn(request) };
  const session = bindings.byAddress(query) ?? bindings.byUser(query);
  const answer = (result: Answer['result'], text: string): Answer => {
    node.decide({ clause: 'TR 29.866 6.6.1.2', text, user: userOf(session ?? query) });
    return { result, authSessionState: 'NO_STATE_MAINTAINED' };
  };
  if (!node.config.bypass.pgwProbe) return { result: 'UNABLE_TO_COMPLY', errorMessage: 'bypass.pgwProbe is off' };
  if (!session) return answer('IP-CAN_SESSION_NOT_AVAILABLE', 'The silent UE has no IP-CAN session any more.');

  const { host } = session.enforcer.remote;
  // An Event-Trigger list replaces the one before it (TS 29.212 4.5.3).
  const asked = session.push({
    events: [...pcrf.initialPolicy(session).events, 'ACCESS_NETWORK_INFO_REPORT'],
  });
  // The P-CSCF's own request must not time out first.
  const enforced = await pcrf.briefly(asked, node.config.detector.deadMs);
  if (!enforced) return answer('IP-CAN_SESSION_NOT_AVAILABLE', `The silent UE's gateway, ${host}, does not answer.`);
  if (enforced.result === 'UNKNOWN_SESSION_ID')
    return answer('UNKNOWN_SESSION_ID', `${host} has lost the silent UE's session.`);
  return answer('SUCCESS', `${host} still has the silent UE's session.`);
}
